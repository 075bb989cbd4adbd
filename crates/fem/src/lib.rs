//! Finite elements: shape functions, stiffness, loads and stresses.

//! Minimisers for convex quadratic programs.

//! Meshes: cells, named groups, readers and generators.

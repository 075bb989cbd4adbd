//! Meshes: cells, named groups, readers and generators.

mod cell_type;
mod cells;

pub use cell_type::CellType;
pub use cells::{Cells, Face};

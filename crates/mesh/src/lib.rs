//! Meshes: cells, named groups, readers and generators.
//!
//! Get a [`Mesh`] from a file or a generator, call [`Mesh::orient`] once, then look up regions and boundaries.
//!
//! ```
//! let mut mesh = fetidp_mesh::Mesh::cuboid(&[3.0, 1.0], &[6, 2], false);
//! let topology = mesh.orient()?;
//! assert_eq!(mesh.boundary("xmax", &topology)?.nodes, [6, 13, 20]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod cell_type;
mod cells;
mod describe;
mod error;
mod generate;
mod geometry;
mod groups;
mod mesh;
mod orient;
mod read;
mod topology;

pub use cell_type::CellType;
pub use cells::{Cells, Face};
pub use describe::{BodyDescription, Description, Extent, GroupDescription, WorstCell};
pub use error::{MeshError, UnknownGroup};
pub use groups::Boundary;
pub use mesh::Mesh;
pub use topology::Topology;

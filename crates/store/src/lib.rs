//! A mesh cut into parts, in an HDF5 file from which each rank reads only its own. docs/meshes.md has the layout.
//!
//! Nothing here is collective: one process calls [`write()`], and any number open the file by themselves.
//!
//! ```
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("hertz.h5");
//! let lattice = fetidp_mesh::Lattice::hertz(2, 4);
//! let boxes = lattice.boxes(&[2, 1]);
//! fetidp_store::write(&path, &lattice.catalogue(), [], boxes.iter().map(|it| lattice.part(it)))?;
//!
//! let stored = fetidp_store::Stored::open(&path)?;
//! assert_eq!(stored.cell_counts(), [8; 4]);
//! assert_eq!(stored.parts(2..4)?[0].body(), 1);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod arrays;
mod error;
mod layout;
mod read;
mod write;

pub use error::StoreError;
pub use read::{Stored, is_stored};
pub use write::write;

/// The version of the layout. A change to it gets a new number, and the old ones stay readable.
const FORMAT: u32 = 1;

/// The attribute `content`, which tells a stored partition from other HDF5 files.
const CONTENT: &str = "fetidp partition";
type Content = hdf5::types::FixedAscii<32>;

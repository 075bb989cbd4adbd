//! Result files: HDF5 with XDMF, CSV and JSON, all written by one rank.
//!
//! Files are staged in a locked [`Folder`] and replace the earlier results only at [`Folder::commit`].

mod contact;
mod error;
mod folder;
mod hdf;
mod solution;
mod topology;
mod xdmf;

pub use contact::{ContactRow, State};
pub use error::OutputError;
pub use folder::Folder;
pub use solution::{Field, Solution};

/// The version of the layout of the HDF5, XDMF and CSV files.
const FORMAT: u32 = 1;

type Result<T> = std::result::Result<T, OutputError>;

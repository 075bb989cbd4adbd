//! An HDF5 file of plain arrays that is either finished or removed.

use std::fs;
use std::io;
use std::path::PathBuf;

use crate::FORMAT;

/// A type of array entry.
pub(crate) trait Number: hdf5::H5Type {
    /// XDMF's word for it.
    const KIND: &str;
}

impl Number for f64 {
    const KIND: &str = "Float";
}

impl Number for u32 {
    const KIND: &str = "UInt";
}

/// What a reader must know to find a stored array.
#[derive(Clone, Debug)]
pub(crate) struct Array {
    pub path: String,
    pub shape: Vec<usize>,
    pub kind: &'static str,
    pub bytes_per_entry: usize,
}

#[derive(Debug)]
pub(crate) struct ArrayFile {
    // Declared first, so that it acts before `file` is closed.
    unfinished: Unfinished,
    file: hdf5::File,
}

/// Empties and removes a file when dropped. HDF5 writes as it closes a file, and its state is corrupt if that fails,
/// so on a full disk we first give back the space.
#[derive(Debug)]
struct Unfinished(Option<PathBuf>);

impl Drop for Unfinished {
    fn drop(&mut self) {
        if let Some(path) = &self.0 {
            let _ = fs::File::create(path);
            let _ = fs::remove_file(path);
        }
    }
}

impl ArrayFile {
    pub fn create(path: PathBuf) -> io::Result<Self> {
        let unfinished = Unfinished(Some(path.clone()));
        // HDF5 cannot recover from a disk with no room for its first blocks, so try those ourselves.
        fs::write(&path, [0; 1 << 16])?;
        let file = hdf5::File::with_options()
            // With a buffer, small arrays would be written as their handles drop, where errors are lost.
            .with_fapl(|access| access.sieve_buf_size(0))
            // Without time stamps, equal results are equal files.
            .with_fcpl(|creation| creation.obj_track_times(false))
            .create(&path)
            .map_err(cause)?;
        let this = Self { unfinished, file };
        this.file.new_attr::<u32>().create("format").and_then(|format| format.write_scalar(&FORMAT)).map_err(cause)?;
        Ok(this)
    }

    /// Stores `values` in rows of `columns`, creating the groups on the way to `path`.
    pub fn store<T: Number>(&self, path: String, values: &[T], columns: usize) -> io::Result<Array> {
        let shape = if columns == 1 { vec![values.len()] } else { vec![values.len() / columns, columns] };
        let dataset = self.file.new_dataset::<T>().obj_track_times(false).shape(&shape[..]).create(path.as_str());
        dataset.and_then(|dataset| dataset.write_raw(values)).map_err(cause)?;
        Ok(Array { path, shape, kind: T::KIND, bytes_per_entry: size_of::<T>() })
    }

    pub fn finish(self) -> io::Result<()> {
        self.file.flush().map_err(cause)?;
        let Self { mut unfinished, file } = self;
        file.close().map_err(cause)?;
        unfinished.0 = None;
        Ok(())
    }
}

/// The system's error behind a failure, which HDF5 gives only inside the text of its stack.
fn cause(error: hdf5::Error) -> io::Error {
    let text = error.to_string();
    let digits = text.split_once("errno = ").and_then(|(_, rest)| rest.split(|c: char| !c.is_ascii_digit()).next());
    match digits.and_then(|digits| digits.parse().ok()) {
        Some(number) => io::Error::from_raw_os_error(number),
        None => io::Error::other(text),
    }
}

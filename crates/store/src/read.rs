//! Reads a run of parts, and trusts nothing that it has not checked.

use std::fs::{self, File};
use std::io::{self, Read};
use std::iter;
use std::ops::Range;
use std::path::{Path, PathBuf};

use fetidp_mesh::{Catalogue, Part};

use crate::arrays::Source;
use crate::layout::{CatalogueArrays, PartArrays, UnusedArrays};
use crate::{CONTENT, Content, FORMAT, StoreError};

const SIGNATURE: &[u8] = b"\x89HDF\r\n\x1a\n";

/// Whether the file starts as HDF5 does, and so is for [`Stored::open`] and not for a mesh reader.
pub fn is_stored(path: &Path) -> bool {
    has_signature(path).unwrap_or(false)
}

fn has_signature(path: &Path) -> io::Result<bool> {
    let mut start = Vec::new();
    // A look into a pipe would block, or take bytes from the mesh reader.
    if fs::metadata(path)?.is_file() {
        File::open(path)?.take(SIGNATURE.len() as u64).read_to_end(&mut start)?;
    }
    Ok(start == SIGNATURE)
}

/// A stored partition, open for reading by this process alone.
#[derive(Debug)]
pub struct Stored {
    path: PathBuf,
    file: hdf5::File,
    catalogue: Catalogue,
    cell_counts: Vec<usize>,
    part_checksums: Vec<u32>,
    unused_checksum: u32,
}

impl Stored {
    /// Opens the file and reads its catalogue. Damage to a part shows when that part is read.
    pub fn open(path: &Path) -> Result<Stored, StoreError> {
        if !has_signature(path).map_err(|cause| StoreError::unreadable(path, cause))? {
            return Err(StoreError::foreign(path));
        }
        if path.to_str().is_none() {
            return Err(StoreError::unreadable(path, "HDF5 needs a path that is valid UTF-8"));
        }
        let damaged = |place| StoreError::damaged(path, place);
        let mut options = hdf5::File::with_options();
        // The file is never changed in place, and the file systems of many clusters have no locks.
        options.fapl().file_locking(false);
        let file = options.open(path).map_err(|_| damaged("its HDF5 structure"))?;
        let attributes = file.attr_names().map_err(|_| damaged("its HDF5 structure"))?;
        let content = || file.attr("content").and_then(|it| it.read_scalar::<Content>());
        if !attributes.iter().any(|name| name == "content") || !content().is_ok_and(|it| it == CONTENT) {
            return Err(StoreError::foreign(path));
        }
        match number(&file, "format") {
            Some(FORMAT) => Stored::with_catalogue(path, file).ok_or_else(|| damaged("its catalogue")),
            Some(format) if format > FORMAT => Err(StoreError::newer(path, format)),
            _ => Err(damaged("its format")),
        }
    }

    fn with_catalogue(path: &Path, file: hdf5::File) -> Option<Stored> {
        let header = CatalogueArrays::read(&source(&file, "catalogue")?, iter::empty())?;
        let catalogue = header.decode()?;
        // Callers take memory by these counts, and the file spends 8 bytes on the index of each node and cell.
        let is_sound = header.checksum() == number(&file, "checksum")?
            && catalogue.node_count().max(catalogue.cell_count()) <= file.size() / 8
            && catalogue.cell_count() > 0
            && header.part_checksums.len() == header.part_cell_counts.len();
        is_sound.then_some(Stored {
            path: path.to_owned(),
            file,
            catalogue,
            cell_counts: header.part_cell_counts.iter().map(|&count| count as usize).collect(),
            unused_checksum: *header.unused_checksum.first()?,
            part_checksums: header.part_checksums,
        })
    }

    /// What all parts have in common.
    pub fn catalogue(&self) -> &Catalogue {
        &self.catalogue
    }

    /// The number of cells in each part.
    pub fn cell_counts(&self) -> &[usize] {
        &self.cell_counts
    }

    /// Reads a run of parts, with one read of each array however long the run is.
    ///
    /// # Panics
    /// If the range goes beyond [`Stored::cell_counts`].
    pub fn parts(&self, range: Range<usize>) -> Result<Vec<Part>, StoreError> {
        if self.cell_counts[range.clone()].is_empty() {
            return Ok(Vec::new());
        }
        let damaged = |place: String| StoreError::damaged(&self.path, place);
        let (starts, run) =
            self.read_run(&range).ok_or_else(|| damaged(format!("subdomains {} to {}", range.start, range.end - 1)))?;
        let part = |number: usize, rows: &[Row]| {
            let in_run = |row: &Row, array: usize| (row[array] - starts[0][array]) as usize;
            let arrays = run.slice((0..PartArrays::COUNT).map(|k| in_run(&rows[0], k)..in_run(&rows[1], k)))?;
            let is_sound =
                arrays.checksum() == self.part_checksums[number] && arrays.cell_ids.len() == self.cell_counts[number];
            is_sound.then(|| arrays.decode(&self.catalogue))?
        };
        let numbered = range.zip(starts.windows(2));
        numbered
            .map(|(number, rows)| part(number, rows).ok_or_else(|| damaged(format!("subdomain {number}"))))
            .collect()
    }

    /// Reads the index and position of each node that is in no part.
    pub fn unused_nodes(&self) -> Result<Vec<(u64, [f64; 3])>, StoreError> {
        source(&self.file, "unused")
            .and_then(|source| UnusedArrays::read(&source, iter::empty()))
            .filter(|arrays| arrays.checksum() == self.unused_checksum)
            .and_then(|arrays| arrays.decode(&self.catalogue))
            .ok_or_else(|| StoreError::damaged(&self.path, "its unused nodes"))
    }

    /// The row of each part and of the next, and the arrays between the first row and the last.
    fn read_run(&self, parts: &Range<usize>) -> Option<(Vec<Row>, PartArrays)> {
        let source = source(&self.file, "parts")?;
        let [first, end] = [parts.start, parts.end + 1].map(|row| (row * PartArrays::COUNT) as u64);
        let starts: Vec<Row> = source.read("starts", Some(first..end))?.as_chunks().0.to_vec();
        if !starts.is_sorted_by(|a, b| a.iter().zip(b).all(|(a, b)| a <= b)) {
            return None;
        }
        let run = PartArrays::read(&source, starts[0].iter().zip(starts.last()?).map(|(&from, &to)| from..to))?;
        Some((starts, run))
    }
}

/// Where a part starts in each array.
type Row = [u64; PartArrays::COUNT];

fn number(file: &hdf5::File, attribute: &str) -> Option<u32> {
    file.attr(attribute).ok()?.read_scalar().ok()
}

fn source(file: &hdf5::File, group: &str) -> Option<Source> {
    Some(Source { group: file.group(group).ok()?, file_bytes: file.size() })
}

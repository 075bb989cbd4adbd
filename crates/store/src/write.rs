//! Writes a partition, whole or not at all.

use std::fs::{self, File, Permissions};
use std::io::{self, ErrorKind, Read};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use fetidp_mesh::{Catalogue, Part};
use hdf5::file::LibraryVersion::V18;

use crate::layout::{CatalogueArrays, PartArrays, UnusedArrays};
use crate::{CONTENT, Content, FORMAT, StoreError, arrays};

/// An upper bound on the bytes of HDF5's own records.
const OVERHEAD: u64 = 1 << 16;

/// Stores a cut mesh. The file appears under its name only when it is whole, so a failure leaves an earlier one as it was.
///
/// Takes about the size of the file in memory.
///
/// # Panics
/// If the parts have not as many cells as the catalogue says.
pub fn write(
    path: &Path,
    catalogue: &Catalogue,
    unused_nodes: impl AsRef<[(u64, [f64; 3])]>,
    parts: impl Iterator<Item = Part>,
) -> Result<(), StoreError> {
    let contents = Contents::new(catalogue, unused_nodes.as_ref(), parts);
    replace(path, contents).map_err(|cause| StoreError::unwritable(path, cause))
}

fn replace(path: &Path, contents: Contents) -> io::Result<()> {
    if fs::metadata(path).is_ok_and(|found| !found.is_file()) {
        return Err(io::Error::other("something that is not a file has this name"));
    }
    let folder = path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
    let mut temporary = tempfile::Builder::new()
        .prefix(".partition-")
        .permissions(Permissions::from_mode(0o666))
        .tempfile_in(folder)
        // The full error would name the temporary file, which means nothing to the user.
        .map_err(|error| error.kind())?;
    try_room(temporary.as_file_mut(), contents.bytes() + OVERHEAD)?;
    contents.write(temporary.path()).map_err(io::Error::other)?;
    temporary.as_file().sync_all()?;
    temporary.persist(path)?;
    // Not every file system can sync a folder, and the file is whole either way.
    let _ = File::open(folder).and_then(|folder| folder.sync_all());
    Ok(())
}

/// HDF5 cannot close a file once the disk is full, and a write beyond the size limit ends the process with a signal.
fn try_room(file: &mut File, bytes: u64) -> io::Result<()> {
    let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: libc::RLIM_INFINITY };
    // SAFETY: the call only fills in `limit`.
    unsafe { libc::getrlimit(libc::RLIMIT_FSIZE, &mut limit) };
    if bytes > limit.rlim_cur {
        return Err(ErrorKind::FileTooLarge.into());
    }
    let mut file = io::BufWriter::with_capacity(1 << 20, file);
    io::copy(&mut io::repeat(0).take(bytes), &mut file)?;
    io::Write::flush(&mut file)
}

struct Contents {
    header: CatalogueArrays,
    unused: UnusedArrays,
    parts: PartArrays,
    starts: Vec<u64>,
}

impl Contents {
    fn new(catalogue: &Catalogue, unused_nodes: &[(u64, [f64; 3])], parts: impl Iterator<Item = Part>) -> Self {
        let (mut header, unused) = (CatalogueArrays::encode(catalogue), UnusedArrays::encode(unused_nodes));
        header.unused_checksum.push(unused.checksum());
        let mut joined = PartArrays::default();
        let mut starts = joined.lengths().to_vec();
        for part in parts {
            let arrays = PartArrays::encode(&part);
            header.part_cell_counts.push(part.cells().len() as u64);
            header.part_checksums.push(arrays.checksum());
            joined.append(arrays);
            starts.extend(joined.lengths());
        }
        assert_eq!(header.part_cell_counts.iter().sum::<u64>(), catalogue.cell_count(), "the parts are not the mesh");
        Contents { header, unused, parts: joined, starts }
    }

    fn bytes(&self) -> u64 {
        (self.header.bytes() + self.unused.bytes() + self.parts.bytes() + size_of_val(&self.starts[..])) as u64
    }

    fn write(&self, path: &Path) -> hdf5::Result<()> {
        let mut options = hdf5::File::with_options();
        // From the format of HDF5 1.8 on, the library's own records have checksums too. With a buffer, small arrays
        // would be written as their handles drop, where errors are lost.
        options.fapl().libver_bounds(V18, V18).sieve_buf_size(0).file_locking(false);
        options.fcpl().obj_track_times(false);
        let file = options.create(path)?;
        self.fill(&file)?;
        file.close()
    }

    /// No handle outlives this, as one that did would keep the file open.
    fn fill(&self, file: &hdf5::File) -> hdf5::Result<()> {
        let content = Content::from_ascii(CONTENT).expect("a short ASCII text");
        file.new_attr::<Content>().create("content")?.write_scalar(&content)?;
        file.new_attr::<u32>().create("format")?.write_scalar(&FORMAT)?;
        file.new_attr::<u32>().create("checksum")?.write_scalar(&self.header.checksum())?;
        let group = |name| file.create_group_builder().obj_track_times(false).create(name);
        self.header.write(&group("catalogue")?)?;
        self.unused.write(&group("unused")?)?;
        let parts = group("parts")?;
        arrays::write(&parts, "starts", &self.starts)?;
        self.parts.write(&parts)
    }
}

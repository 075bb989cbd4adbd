//! A checksum of a whole HDF5 file, kept in its user block.
//!
//! It covers HDF5's own records too, since the library can crash on damaged ones.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::path::Path;

use crc32fast::Hasher;
use fetidp_comm::Comm;

use crate::{OutputError, Result};

/// The length of the user block, which HDF5 leaves alone.
pub(crate) const BYTES: u64 = 512;
const PIECE: usize = 1 << 20;

/// Seals a closed file, and waits until it is on the disk. Collective.
pub(crate) fn apply(comm: &Comm, path: &Path, fail: impl Fn(io::Error) -> OutputError) -> Result<()> {
    let file = comm.agree(File::options().read(true).write(true).open(path).map_err(&fail))?;
    // Each machine has its own cache to empty.
    comm.agree(file.sync_data().map_err(&fail))?;
    let seal = compute(comm, &file, &fail)?;
    let written = if comm.is_root() { file.write_all_at(&seal, 0).and_then(|()| file.sync_all()) } else { Ok(()) };
    comm.agree(written.map_err(fail))
}

/// Whether a file is as it was when it was sealed. Collective.
pub(crate) fn is_intact(comm: &Comm, path: &Path, fail: impl Fn(io::Error) -> OutputError) -> Result<bool> {
    let file = comm.agree(File::open(path).map_err(&fail))?;
    let seal = compute(comm, &file, &fail)?;
    let mut found = vec![0; seal.len()];
    Ok(comm.from_root(|| file.read_exact_at(&mut found, 0).is_ok() && found == seal))
}

/// The user block that fits the rest of the file, on rank 0. Each rank reads an equal share.
fn compute(comm: &Comm, file: &File, fail: impl Fn(io::Error) -> OutputError) -> Result<Vec<u8>> {
    let length = comm.from_root(|| file.metadata().map(|found| found.len().saturating_sub(BYTES)).map_err(&fail))?;
    let each = length.div_ceil(comm.size() as u64);
    let [start, end] = [0, 1].map(|next| BYTES + length.min(each * (comm.rank() as u64 + next)));
    let (mut own, mut buffer) = (Hasher::new(), vec![0; PIECE]);
    let read = (start..end).step_by(PIECE).try_for_each(|offset| {
        let piece = &mut buffer[..PIECE.min((end - offset) as usize)];
        file.read_exact_at(piece, offset).map(|()| own.update(piece))
    });
    comm.agree(read.map_err(fail))?;

    let mut whole = Hasher::new();
    for (sum, bytes) in comm.gather(vec![(own.finalize(), end - start)]) {
        whole.combine(&Hasher::new_with_initial_len(sum, bytes));
    }
    let mut seal = format!("fetidp checkpoint, {length} bytes, crc32 {:08x}\n", whole.finalize()).into_bytes();
    seal.resize(BYTES as usize, 0);
    Ok(seal)
}

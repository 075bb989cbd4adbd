//! Making sure of the room for a write before it starts.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::ops::Range;
use std::path::Path;

use fetidp_comm::Comm;

/// Checks that this rank may write these bytes of an existing file. Rank 0 also claims the space, where the file
/// system can do that, and leaves the length of the file as it is.
pub(crate) fn reserve(comm: &Comm, path: &Path, bytes: Range<u64>) -> io::Result<()> {
    let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: libc::RLIM_INFINITY };
    // SAFETY: the call only fills in `limit`.
    unsafe { libc::getrlimit(libc::RLIMIT_FSIZE, &mut limit) };
    if bytes.end > limit.rlim_cur {
        return Err(ErrorKind::FileTooLarge.into());
    }
    // The other ranks look for the file only once, to spare a cluster's metadata server.
    if !comm.is_root() && bytes.start > 0 {
        return Ok(());
    }
    let file = File::options().write(true).open(path)?;
    if comm.is_root() { claim(&file, bytes) } else { Ok(()) }
}

#[cfg(target_os = "linux")]
fn claim(file: &File, bytes: Range<u64>) -> io::Result<()> {
    use std::os::fd::AsRawFd;
    let (start, length) = (bytes.start as libc::off_t, (bytes.end - bytes.start) as libc::off_t);
    // SAFETY: the descriptor is open, and no memory is passed.
    if unsafe { libc::fallocate(file.as_raw_fd(), libc::FALLOC_FL_KEEP_SIZE, start, length) } == 0 {
        return Ok(());
    }
    let error = io::Error::last_os_error();
    let is_full = matches!(error.kind(), ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge);
    if is_full { Err(error) } else { Ok(()) }
}

#[cfg(not(target_os = "linux"))]
fn claim(_: &File, _: Range<u64>) -> io::Result<()> {
    Ok(())
}

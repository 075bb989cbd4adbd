//! Failures to write, and their cures.

use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

/// A result that could not be written. `Display` names the file and the cure.
#[derive(Debug, thiserror::Error)]
#[error("cannot write {}: {cause}\nhelp: {}", .path.display(), cure(.cause.kind()))]
pub struct OutputError {
    path: PathBuf,
    cause: io::Error,
}

impl OutputError {
    pub(crate) fn new(path: &Path, cause: io::Error) -> Self {
        Self { path: path.to_owned(), cause }
    }
}

fn cure(kind: ErrorKind) -> &'static str {
    match kind {
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded => "free some space, or choose another disk with --output",
        ErrorKind::FileTooLarge => "raise the limit on file size (ulimit -f), or choose another disk with --output",
        ErrorKind::ResourceBusy => "wait for it to end, or choose another folder with --output",
        ErrorKind::AlreadyExists | ErrorKind::NotADirectory | ErrorKind::IsADirectory => {
            "move what is in the way, or choose another folder with --output"
        }
        _ => "choose a folder that you may write to with --output",
    }
}

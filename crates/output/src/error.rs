//! Failures to write, and their cures.

use std::io::{self, ErrorKind};
use std::path::Path;

use serde::{Deserialize, Serialize};

/// A result that could not be written. `Display` names the file and the cure.
#[derive(Clone, Debug, Serialize, Deserialize, thiserror::Error)]
#[error("cannot write {path}: {cause}\nhelp: {cure}")]
pub struct OutputError {
    path: String,
    cause: String,
    cure: String,
}

impl OutputError {
    pub(crate) fn new(path: &Path, cause: io::Error) -> Self {
        Self { path: path.display().to_string(), cause: cause.to_string(), cure: cure(cause.kind()).to_owned() }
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
        ErrorKind::NotFound => "choose a folder that every rank can reach with --output",
        _ => "choose a folder that you may write to with --output",
    }
}

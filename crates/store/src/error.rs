//! Failures to store or load a partition, and their cures.

use std::fmt::Display;
use std::io::{self, ErrorKind};
use std::path::Path;

use serde::{Deserialize, Serialize};

/// A partition that cannot be written or read. It displays as the whole message, with a last line `help: ...`.
#[derive(Clone, Debug, Serialize, Deserialize, thiserror::Error)]
#[error("{path}: {problem}\nhelp: {help}")]
pub struct StoreError {
    path: String,
    problem: String,
    help: String,
}

impl StoreError {
    fn new(path: &Path, problem: impl Display, help: &str) -> Self {
        Self { path: path.display().to_string(), problem: problem.to_string(), help: help.into() }
    }

    pub(crate) fn unwritable(path: &Path, cause: io::Error) -> Self {
        let help = match cause.kind() {
            ErrorKind::StorageFull | ErrorKind::QuotaExceeded => "free some space, or choose another disk",
            ErrorKind::FileTooLarge => "raise the limit on file size (ulimit -f), or choose another disk",
            _ => "name a file in an existing folder that you may write to",
        };
        Self::new(path, format_args!("cannot write the partition: {cause}"), help)
    }

    pub(crate) fn unreadable(path: &Path, cause: impl Display) -> Self {
        let help = "check the path, and that every rank may read the file";
        Self::new(path, format_args!("cannot read the partition: {cause}"), help)
    }

    pub(crate) fn foreign(path: &Path) -> Self {
        let help = "give a Gmsh or Abaqus mesh, or a file that `fetidp partition` wrote";
        Self::new(path, "this is not a stored partition", help)
    }

    pub(crate) fn newer(path: &Path, format: u32) -> Self {
        let problem = format!("the partition has format {format}, and this fetidp reads up to {}", crate::FORMAT);
        Self::new(path, problem, "use a newer fetidp, or cut the mesh again with this one's `fetidp partition`")
    }

    pub(crate) fn damaged(path: &Path, place: impl Display) -> Self {
        let help = "copy the file again, or cut the mesh again with `fetidp partition`";
        Self::new(path, format_args!("the file is damaged or cut short: {place} cannot be read"), help)
    }
}

//! What stops a study.

use std::fmt::Display;
use std::io;
use std::path::Path;

/// The exit status for bad input.
pub(crate) const BAD_INPUT: u8 = 2;

/// Why a study stopped. `Display` gives the whole message, with the cure last.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct StudyError {
    pub(crate) status: u8,
    pub(crate) message: String,
}

impl StudyError {
    /// The status with which the program should exit.
    pub fn exit_status(&self) -> u8 {
        self.status
    }

    pub(crate) fn new(status: u8, fault: impl Display, cure: impl Display) -> Self {
        Self { status, message: format!("{fault}\nhelp: {cure}") }
    }

    pub(crate) fn writing(path: &Path, cause: io::Error) -> Self {
        let cure = "choose a folder that has room and that you may write to with --output";
        Self::new(1, format!("cannot write {}: {cause}", path.display()), cure)
    }
}

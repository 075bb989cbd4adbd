//! What can be wrong with a mesh, and the pieces of its messages.

use std::fmt::Display;
use std::path::Path;

/// A mesh that cannot be read or used. It displays as the whole message, with a last line `help: ...`.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{place}{problem}\nhelp: {help}")]
pub struct MeshError {
    place: String,
    problem: String,
    help: String,
}

pub(crate) type Result<T> = std::result::Result<T, MeshError>;

impl MeshError {
    #[cold]
    pub(crate) fn new(problem: impl Display, help: impl Display) -> MeshError {
        MeshError { place: String::new(), problem: problem.to_string(), help: help.to_string() }
    }

    pub(crate) fn in_file(self, file: &Path) -> MeshError {
        self.at(format_args!("{}", file.display()))
    }

    /// The first place given stays, since the innermost caller knows best.
    pub(crate) fn at(mut self, place: impl Display) -> MeshError {
        if self.place.is_empty() {
            self.place = format!("{place}: ");
        }
        self
    }
}

/// A name that gives no region or boundary. It displays as the whole message, with a last line `help: ...`.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{problem}\nhelp: {help}")]
pub struct UnknownGroup {
    pub(crate) problem: String,
    pub(crate) help: String,
}

/// Text from a file without the control characters that a terminal would obey.
pub(crate) fn printable(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { char::REPLACEMENT_CHARACTER } else { c }).collect()
}

/// Text from a file, in quotes and short enough for a message.
pub(crate) fn quoted(text: &str) -> String {
    match text.char_indices().nth(80) {
        Some((end, _)) => format!("\"{}...\"", printable(&text[..end])),
        None => format!("\"{}\"", printable(text)),
    }
}

/// A list with commas, cut off where it would drown the message.
pub(crate) fn listed(items: impl IntoIterator<Item = String>) -> String {
    let mut items = items.into_iter();
    let shown = items.by_ref().take(24).collect::<Vec<_>>().join(", ");
    match items.count() {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}

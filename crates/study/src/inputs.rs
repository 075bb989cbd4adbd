//! The files that decide a run's result.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::hash::{DefaultHasher, Hasher};
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::{Result, StudyError};

const MOST_BYTES: u64 = 4 << 20;

/// A digest of each file's content. It may differ between builds, as the program's own digest does anyway.
#[derive(Default)]
pub(crate) struct Inputs {
    files: BTreeMap<PathBuf, (Option<SystemTime>, u64)>,
}

impl Inputs {
    /// Covers the files that an Abaqus deck includes, too.
    pub fn digest(&mut self, path: &Path) -> io::Result<u64> {
        self.digest_within(path, path)
    }

    fn digest_within(&mut self, path: &Path, outermost: &Path) -> io::Result<u64> {
        let true_path = path.canonicalize()?;
        if let Some(&(_, digest)) = self.files.get(&true_path) {
            return Ok(digest);
        }
        let (mut reader, stamp) = (BufReader::new(open(path)?), modified(path));
        // This entry ends a circular include.
        self.files.insert(true_path.clone(), (stamp, 0));
        let (mut hasher, mut line) = (DefaultHasher::new(), Vec::new());
        while reader.read_until(b'\n', &mut line)? > 0 {
            hasher.write(&line);
            if let Some(name) = included(&line) {
                // A missing file is for the mesh reader to report.
                let digest = [path, outermost].into_iter().find_map(|from| {
                    self.digest_within(&from.parent().unwrap_or(Path::new("")).join(&name), outermost).ok()
                });
                hasher.write_u64(digest.unwrap_or(0));
            }
            line.clear();
        }
        self.files.insert(true_path, (stamp, hasher.finish()));
        Ok(hasher.finish())
    }

    /// Each run reads the files anew, so an edit half way would mix two problems in one table.
    pub fn check_unchanged(&self) -> Result<()> {
        match self.files.iter().find(|(path, (stamp, _))| modified(path) != *stamp) {
            Some((path, _)) => {
                Err(StudyError::new(1, format!("{} changed during the study", path.display()), "start the study again"))
            }
            None => Ok(()),
        }
    }
}

fn modified(path: &Path) -> Option<SystemTime> {
    fs::metadata(path).and_then(|file| file.modified()).ok()
}

/// The file that a line names with `INPUT=`, on a keyword line or its continuation.
fn included(line: &[u8]) -> Option<String> {
    if !line.contains(&b'=') || line.starts_with(b"**") {
        return None;
    }
    let line = fetidp_text::decode(line);
    let start = line
        .to_ascii_uppercase()
        .match_indices("INPUT")
        .find_map(|(at, word)| line[at + word.len()..].trim_start().strip_prefix('=').map(str::trim_start))?;
    let name = start.strip_prefix('"').map_or(start.split(',').next(), |quoted| quoted.split('"').next())?;
    Some(name.trim().replace('\\', "/"))
}

/// Only plain files: a device could be endless, and a pipe could block for ever.
fn open(path: &Path) -> io::Result<File> {
    if fs::metadata(path)?.is_file() { File::open(path) } else { Err(io::Error::other("it is not a plain file")) }
}

/// Reads a file that a person writes.
pub(crate) fn read_small(path: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if open(path)?.take(MOST_BYTES + 1).read_to_end(&mut bytes)? as u64 > MOST_BYTES {
        return Err(io::Error::other(format!("it is larger than {} MiB", MOST_BYTES >> 20)));
    }
    Ok(bytes)
}

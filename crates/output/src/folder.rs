//! The folder of results: one run at a time, and all of a run's files or none.

use std::fs::{self, File, TryLockError};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use serde::Serialize;

use crate::{OutputError, Result, contact, solution};

const LOCK: &str = ".fetidp-lock";
const STAGING: &str = ".fetidp-staging";
const SUMMARY: &str = "summary.json";

/// A locked folder of results. Dropping it without [`Folder::commit`] leaves the earlier results as they were.
#[derive(Debug)]
pub struct Folder {
    pub(crate) files: Staging,
    created: bool,
    _lock: File,
}

/// Where new files wait for the commit.
#[derive(Clone, Debug)]
pub(crate) struct Staging {
    folder: PathBuf,
}

impl Staging {
    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.join(STAGING).join(name)
    }

    /// Names the file as the user knows it.
    pub fn error(&self, name: &str, cause: io::Error) -> OutputError {
        OutputError::new(&self.folder.join(name), cause)
    }

    /// Stages a whole file or nothing.
    pub fn write(&self, name: &str, fill: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>) -> Result<()> {
        let written = File::create(self.path(name)).map(BufWriter::new).and_then(|mut out| {
            fill(&mut out)?;
            out.flush()
        });
        written.map_err(|cause| {
            let _ = fs::remove_file(self.path(name));
            self.error(name, cause)
        })
    }
}

impl Folder {
    /// Creates the folder if need be and locks it. Call this before the solve, so that a bad path costs no time.
    pub fn open(dir: impl AsRef<Path>) -> Result<Folder> {
        let dir = dir.as_ref();
        let fail = |cause| OutputError::new(dir, cause);
        let created = !dir.exists();
        fs::create_dir_all(dir).map_err(fail)?;
        let lock = lock(&dir.join(LOCK)).map_err(fail)?;
        let folder = Folder { files: Staging { folder: dir.to_owned() }, created, _lock: lock };
        // A run that was killed may have left its staged files.
        let _ = fs::remove_dir_all(dir.join(STAGING));
        fs::create_dir(dir.join(STAGING)).map_err(fail)?;
        Ok(folder)
    }

    /// Stages `summary.json`.
    pub fn write_summary(&self, summary: &impl Serialize) -> Result<()> {
        self.files.write(SUMMARY, |out| {
            serde_json::to_writer_pretty(&mut *out, summary)?;
            writeln!(out)
        })
    }

    /// Replaces the results of the earlier run by the staged files, and leaves the user's own files alone.
    ///
    /// `summary.json` goes first and arrives last, so the files beside a summary always belong to it.
    pub fn commit(self) -> Result<()> {
        let dir = &self.files.folder;
        let fail = |cause| OutputError::new(dir, cause);
        let mut new = names_in(&dir.join(STAGING)).map_err(fail)?;
        let mut old = names_in(dir).map_err(fail)?;
        if let Some(name) = new.iter().find(|name| dir.join(name).is_dir()) {
            return Err(self.files.error(name, ErrorKind::IsADirectory.into()));
        }
        old.retain(|name| new.contains(name) || is_result(dir, name));
        old.sort_by_key(|name| name != SUMMARY);
        new.sort_by_key(|name| name == SUMMARY);

        let departures = old.iter().map(|name| (name, dir.join(name), self.files.path(&format!("old-{name}"))));
        let arrivals = new.iter().map(|name| (name, self.files.path(name), dir.join(name)));
        let moves: Vec<_> = departures.chain(arrivals).collect();
        for (done, (name, from, to)) in moves.iter().enumerate() {
            if let Err(cause) = fs::rename(from, to) {
                for (_, from, to) in moves[..done].iter().rev() {
                    let _ = fs::rename(to, from);
                }
                return Err(self.files.error(name, cause));
            }
        }
        Ok(())
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        let dir = &self.files.folder;
        // What cannot be removed does no harm, and the next run tries again.
        let _ = fs::remove_dir_all(dir.join(STAGING));
        let _ = fs::remove_file(dir.join(LOCK));
        if self.created {
            // Fails, as it should, unless the folder is empty.
            let _ = fs::remove_dir(dir);
        }
    }
}

/// Takes a lock that the system releases when the process ends, however it ends.
fn lock(path: &Path) -> io::Result<File> {
    let busy = || io::Error::new(ErrorKind::ResourceBusy, "another run is using this folder");
    let file = File::options().write(true).create(true).truncate(false).open(path)?;
    match file.try_lock() {
        Err(TryLockError::WouldBlock) => return Err(busy()),
        // Some cluster file systems have no locks; that must not stop a run.
        Ok(()) | Err(TryLockError::Error(_)) => {}
    }
    // The last holder may have removed the file since we opened it, and then our lock guards nothing.
    let inode = file.metadata()?.ino();
    if fs::metadata(path).is_ok_and(|now| now.ino() == inode) { Ok(file) } else { Err(busy()) }
}

fn names_in(dir: &Path) -> io::Result<Vec<String>> {
    let entries = fs::read_dir(dir)?.collect::<io::Result<Vec<_>>>()?;
    Ok(entries.iter().filter_map(|entry| entry.file_name().into_string().ok()).collect())
}

/// Whether a run wrote this file.
fn is_result(dir: &Path, name: &str) -> bool {
    let path = dir.join(name);
    path.is_file() && (name == SUMMARY || solution::FILES.contains(&name) || contact::is_table(name, &path))
}

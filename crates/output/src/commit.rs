//! Replacing several files at one instant.
//!
//! Each name first becomes a symbolic link that reaches its old file through `current`. One rename then turns
//! `current` to the new files, and they take the links' places. A reader sees all of one run or all of the other,
//! wherever the process is killed.

use std::fs;
use std::io::{self, ErrorKind};
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};

/// A hidden folder beside the results, which holds the following three.
pub(crate) const STAGING: &str = ".fetidp-staging";
pub(crate) const NEW: &str = "new";
const OLD: &str = "old";
const CURRENT: &str = "current";
pub(crate) const SUMMARY: &str = "summary.json";

/// Removes the `old` files of `dir`, and puts the `new`, staged ones there.
pub(crate) fn replace(dir: &Path, old: &[String], new: &[String]) -> io::Result<()> {
    let staging = dir.join(STAGING);
    if keep_old(dir, old).is_err() {
        return replace_without_links(dir, old, new);
    }
    let point = |link: PathBuf, target: &Path| {
        symlink(target, staging.join("link"))?;
        fs::rename(staging.join("link"), link)
    };
    let switched = (old.iter().chain(new.iter().filter(|name| !old.contains(name))))
        .try_for_each(|name| point(dir.join(name), &through_current(name)))
        .and_then(|()| point(staging.join(CURRENT), NEW.as_ref()));
    switched.and(settle(dir))
}

fn keep_old(dir: &Path, old: &[String]) -> io::Result<()> {
    let staging = dir.join(STAGING);
    fs::create_dir(staging.join(OLD))?;
    old.iter().try_for_each(|name| fs::hard_link(dir.join(name), staging.join(OLD).join(name)))?;
    symlink(OLD, staging.join(CURRENT))
}

/// The best that a file system without links allows: a summary is there only while all of its files are.
fn replace_without_links(dir: &Path, old: &[String], new: &[String]) -> io::Result<()> {
    let summary_last = |names: &[String]| {
        let mut names = names.to_vec();
        names.sort_by_key(|name| (name == SUMMARY, is_xdmf(name)));
        names
    };
    summary_last(old).iter().rev().try_for_each(|name| fs::remove_file(dir.join(name)))?;
    summary_last(new).iter().try_for_each(|name| fs::rename(dir.join(STAGING).join(NEW).join(name), dir.join(name)))
}

/// Puts files in place of our links. This also completes or undoes the commit of a run that was killed.
pub(crate) fn settle(dir: &Path) -> io::Result<()> {
    let mut links = names_in(dir)?;
    links.retain(|name| fs::read_link(dir.join(name)).is_ok_and(|target| target == through_current(name)));
    // Readers look for the arrays beside the XDMF file's real place, so it must leave before them.
    links.sort_by_key(|name| !is_xdmf(name));
    links.iter().try_for_each(|name| match fs::rename(dir.join(through_current(name)), dir.join(name)) {
        Err(cause) if cause.kind() == ErrorKind::NotFound => fs::remove_file(dir.join(name)),
        moved => moved,
    })
}

fn through_current(name: &str) -> PathBuf {
    [STAGING, CURRENT, name].iter().collect()
}

fn is_xdmf(name: &str) -> bool {
    name.ends_with(".xdmf")
}

pub(crate) fn names_in(dir: &Path) -> io::Result<Vec<String>> {
    let entries = fs::read_dir(dir)?.collect::<io::Result<Vec<_>>>()?;
    Ok(entries.iter().filter_map(|entry| entry.file_name().into_string().ok()).collect())
}

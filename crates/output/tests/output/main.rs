//! The result files, written under `mpirun`. Each test launches itself.

mod folder;
mod readers;

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::Command;

use fetidp_comm::Comm;

const SCRATCH: &str = "FETIDP_TEST_SCRATCH";

/// Inside a launched test, the ranks and the folder that they share.
fn launched() -> Option<(Comm, PathBuf)> {
    std::env::var_os(SCRATCH).map(|dir| (Comm::start().unwrap(), dir.into()))
}

/// The command that runs the current test again on some ranks, under the `wrapper` command if there is one.
fn launcher(ranks: usize, dir: &Path, wrapper: &[&str]) -> Command {
    let mut command = Command::new("mpirun");
    command.args(["--timeout", "120", "--oversubscribe", "--bind-to", "none", "-n", &ranks.to_string()]).args(wrapper);
    command.arg(std::env::current_exe().unwrap());
    command.args(["--exact", "--nocapture", std::thread::current().name().unwrap()]).env(SCRATCH, dir);
    command.envs([("OMPI_ALLOW_RUN_AS_ROOT", "1"), ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1")]);
    command.envs([("OMPI_MCA_pml", "ob1"), ("OMPI_MCA_btl", "self,vader")]);
    command
}

fn launch(ranks: usize, dir: &Path) {
    let output = launcher(ranks, dir, &[]).output().expect("mpirun starts");
    let (out, err) = (String::from_utf8_lossy(&output.stdout), String::from_utf8_lossy(&output.stderr));
    assert!(output.status.success() && err.is_empty(), "on {ranks} ranks:\n{out}{err}");
    assert_eq!(out.matches("1 passed").count(), ranks, "{out}");
}

fn on_one_and_three_ranks(test: impl Fn(&Comm, &Path)) {
    match launched() {
        Some((comm, dir)) => test(&comm, &dir),
        None => [1, 3].into_iter().for_each(|ranks| launch(ranks, tempfile::tempdir().unwrap().path())),
    }
}

/// Runs `action` on rank 0 while the others wait.
fn on_root(comm: &Comm, action: impl FnOnce()) {
    comm.any(false);
    if comm.is_root() {
        action();
    }
    comm.any(false);
}

/// This rank's part of `count` items. Of three ranks the `idle` one has none, and the others have unequal parts.
fn share(comm: &Comm, count: usize, idle: usize) -> Range<usize> {
    let mut bounds = vec![0, count];
    if comm.size() > 1 {
        bounds.insert(1, count.div_ceil(10));
        bounds.insert(idle, bounds[idle]);
    }
    bounds[comm.rank()]..bounds[comm.rank() + 1]
}

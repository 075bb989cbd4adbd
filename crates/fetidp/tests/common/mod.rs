//! Runs the real program, under the real `mpirun`.
#![allow(dead_code, reason = "each test file uses its own part of this")]

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;
use tempfile::TempDir;

/// Lets root start more ranks than cores, and starts them quickly on one machine.
const MPI_SETTINGS: [(&str, &str); 5] = [
    ("OMPI_ALLOW_RUN_AS_ROOT", "1"),
    ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"),
    ("OMPI_MCA_rmaps_base_oversubscribe", "1"),
    ("OMPI_MCA_pml", "ob1"),
    ("OMPI_MCA_btl", "self,vader"),
];

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_fetidp");

/// A program on some ranks; on 0, without a launcher. A hang ends as a failure.
pub fn launch(ranks: usize, program: impl AsRef<Path>) -> Command {
    let mut command = Command::new("timeout");
    command.arg("240").envs(MPI_SETTINGS).stdin(Stdio::null());
    if ranks > 0 {
        command.args(["mpirun", "-q", "--bind-to", "none", "-n", &ranks.to_string()]);
    }
    command.arg(program.as_ref());
    command
}

pub fn shipped(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../configs").join(name)
}

/// A case in a folder of its own, which also takes its results.
pub struct Case {
    pub folder: TempDir,
    pub config: PathBuf,
}

pub struct Outcome {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Case {
    pub fn new(text: &str) -> Self {
        let folder = TempDir::new().unwrap();
        let case = Case { config: folder.path().join("case.toml"), folder };
        case.write("case.toml", text);
        case
    }

    pub fn shipped(name: &str) -> Self {
        Case { folder: TempDir::new().unwrap(), config: shipped(name) }
    }

    pub fn write(&self, name: &str, text: &str) {
        std::fs::write(self.folder.path().join(name), text).unwrap();
    }

    pub fn result(&self, name: &str) -> PathBuf {
        self.folder.path().join("out").join(name)
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.result(name)).unwrap()
    }

    pub fn command(&self, ranks: usize, overrides: &[&str]) -> Command {
        let mut command = launch(ranks, PROGRAM);
        command.arg("--config").arg(&self.config).arg("--output").arg(self.folder.path().join("out"));
        command.args(overrides.iter().flat_map(|assignment| ["--set", assignment]));
        command
    }

    pub fn run(&self, ranks: usize, overrides: &[&str]) -> Outcome {
        Outcome::of(&mut self.command(ranks, overrides))
    }

    pub fn summary(&self) -> Value {
        serde_json::from_str(&self.read("summary.json")).unwrap()
    }

    /// The summary of a run that must succeed.
    #[track_caller]
    pub fn solve(&self, ranks: usize, overrides: &[&str]) -> Value {
        let outcome = self.run(ranks, overrides);
        assert_eq!(outcome.status, 0, "{overrides:?}\n{}{}", outcome.stdout, outcome.stderr);
        self.summary()
    }

    /// Checks that everything but the costs is the same to the bit on all those numbers of ranks.
    #[track_caller]
    pub fn assert_same_bits(&self, ranks: &[usize], overrides: &[&str]) {
        let results = |&ranks: &usize| {
            let mut summary = self.solve(ranks, overrides);
            let costs = ["ranks", "seconds", "phases", "phases_over_ranks", "peak_memory_mb", "communication"];
            summary.as_object_mut().unwrap().retain(|key, _| !costs.contains(&key.as_str()));
            (summary, self.read("contact.csv"))
        };
        let expected = results(&ranks[0]);
        ranks[1..].iter().for_each(|ranks| assert_eq!(results(ranks), expected, "on {ranks} ranks"));
    }

    /// Runs Python with `mesh`, the solution as meshio reads it, and `np`.
    #[track_caller]
    pub fn check_solution(&self, script: &str) {
        let program = format!("import sys, meshio, numpy as np\nmesh = meshio.read(sys.argv[1])\n{script}");
        let outcome =
            Outcome::of(Command::new("/usr/bin/python3").args(["-c", &program]).arg(self.result("solution.xdmf")));
        assert_eq!(outcome.status, 0, "{}", outcome.stderr);
    }
}

impl Outcome {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        Outcome {
            status: output.status.code().unwrap_or(-1),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        }
    }

    /// Checks for an exit status and one message, which has a cure and all the given words.
    #[track_caller]
    pub fn assert_fails(&self, status: i32, words: &[&str]) {
        assert_eq!(self.status, status, "{}{}", self.stdout, self.stderr);
        assert_eq!(self.stderr.matches("error: ").count(), 1, "{}", self.stderr);
        words
            .iter()
            .chain(&["help: "])
            .for_each(|word| assert!(self.stderr.contains(word), "no {word:?} in {}", self.stderr));
    }
}

/// A number of a summary, by its dotted path.
#[track_caller]
pub fn number(summary: &Value, path: &str) -> f64 {
    let value = summary.pointer(&format!("/{}", path.replace('.', "/")));
    value.and_then(Value::as_f64).unwrap_or_else(|| panic!("no number at {path}"))
}

pub fn products(summary: &Value) -> f64 {
    number(summary, "work.operator_applications")
}

#[track_caller]
pub fn assert_close(value: f64, expected: f64, tolerance: f64) {
    assert!((value - expected).abs() <= tolerance * expected.abs(), "{value} is not {expected} within {tolerance}");
}

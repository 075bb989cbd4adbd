//! The command that starts the ranks of a run. No shell ever sees it.

use std::env;
use std::ops::Range;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

use crate::Result;
use crate::file::Source;

const PLACEHOLDER: &str = "{ranks}";

pub(crate) struct Launcher {
    /// The program and its arguments, one of which holds the placeholder.
    words: Vec<String>,
}

impl Launcher {
    /// From a list of words, or one word.
    pub fn named(source: &Source, span: Range<usize>, value: Option<Value>) -> Result<Self> {
        let example = r#"list each word by itself, as in launcher = ["srun", "--ntasks={ranks}"]"#;
        let refuse = |fault: &str, cure: &str| Err(source.error(span.clone(), fault, cure));
        let word = |value: Value| value.as_str().filter(|word| !word.contains('\0')).map(str::to_owned);
        let words: Option<Vec<String>> = match value {
            Some(Value::Array(list)) => list.into_iter().map(word).collect(),
            other => other.and_then(word).map(|word| vec![word]),
        };
        let Some(mut words) = words.filter(|words| !words.is_empty()) else {
            return refuse("`launcher` needs a list of words in quotes", example);
        };
        let name = words[0].clone();
        if name.contains('/') {
            words[0] = Path::new(".").join(source.resolve(&name)).to_string_lossy().into_owned();
        }
        if !can_start(&words[0]) {
            let install = "install it or put it on PATH, or name another with `launcher`";
            let cure = if name.contains(' ') { example } else { install };
            return refuse(&format!("cannot find the launcher `{}`", name.escape_debug()), cure);
        }
        if !words[1..].iter().any(|word| word.contains(PLACEHOLDER)) {
            let sets_ranks = |word: &String| matches!(word.split('=').next(), Some("-n" | "-np" | "--np" | "--ntasks"));
            if words.iter().any(sets_ranks) {
                return refuse(
                    "`launcher` fixes the number of ranks",
                    r#"write "{ranks}" there, and list the numbers in `ranks`"#,
                );
            }
            words.extend(["-n".into(), PLACEHOLDER.into()]);
        }
        Ok(Self { words })
    }

    /// What stands before the program.
    pub fn command(&self, ranks: u64) -> Command {
        let mut command = Command::new(&self.words[0]);
        command.args(self.arguments().iter().map(|word| word.replace(PLACEHOLDER, &ranks.to_string())));
        command
    }

    /// What identifies the launcher, wherever the study is started from.
    pub fn identity(&self) -> (Option<&std::ffi::OsStr>, &[String]) {
        (Path::new(&self.words[0]).file_name(), self.arguments())
    }

    fn arguments(&self) -> &[String] {
        &self.words[1..]
    }
}

fn can_start(name: &str) -> bool {
    let is_program =
        |path: PathBuf| path.metadata().is_ok_and(|file| file.is_file() && file.permissions().mode() & 0o111 != 0);
    if name.contains('/') {
        return is_program(name.into());
    }
    env::split_paths(&env::var_os("PATH").unwrap_or_default()).any(|folder| is_program(folder.join(name)))
}

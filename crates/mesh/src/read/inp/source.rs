//! The lines of a file and of those that it includes.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::keyword::Keyword;
use super::parse::Parser;
use crate::error::{MeshError, Result, quoted};

const MAX_DEPTH: usize = 32;
/// Without a limit, a few files that each include the next twice would never end.
const MAX_READS_OF_A_FILE: usize = 256;

/// A line of one of the files.
#[derive(Clone, Copy, Default)]
pub struct Place {
    file: u32,
    line: u32,
}

/// A result whose fault has a place, but no file name yet.
pub type Placed<T> = std::result::Result<T, (Place, MeshError)>;

#[derive(Default)]
pub struct Source {
    files: Vec<PathBuf>,
    /// The files being read, outermost first, and how often each was read, both by their true paths.
    open: Vec<PathBuf>,
    reads: HashMap<PathBuf, usize>,
    /// The size of the distinct files.
    pub bytes: usize,
}

impl Source {
    pub fn locate(&self, place: Place, error: MeshError) -> MeshError {
        error.at(format_args!("{}:{}", self.files[place.file as usize].display(), place.line))
    }

    pub fn read(&mut self, bytes: &[u8], path: &Path, parser: &mut Parser) -> Result<()> {
        self.enter(path, bytes.len())?;
        let file = self.files.len() as u32 - 1;
        let text = fetidp_text::decode(bytes);
        let text = text.trim_end_matches('\x1a');
        let line_end = if text.contains('\n') { '\n' } else { '\r' };
        // Files joined end to end have a byte-order mark in the middle.
        let lines = text.split(line_end).map(|line| line.trim_start_matches('\u{feff}').trim_ascii());
        let mut lines = lines.zip(1..).filter(|(line, _)| !line.is_empty() && !line.starts_with("**")).peekable();
        while let Some((line, number)) = lines.next() {
            let place = Place { file, line: number };
            let Some(line) = line.strip_prefix('*') else {
                parser.data(line, place).map_err(|error| self.locate(place, error))?;
                continue;
            };
            let mut line = line.to_owned();
            while let Some((more, _)) = lines.next_if(|(next, _)| line.ends_with(',') && Keyword::is_continued_by(next))
            {
                line.push_str(more);
            }
            let keyword = Keyword::parse(&line);
            // An include leaves the current card open: the other file may hold just its data lines.
            if keyword.name != "INCLUDE" {
                parser.keyword(&keyword, place).map_err(|(place, error)| self.locate(place, error))?;
            }
            if keyword.name == "INCLUDE" || (keyword.has("INPUT") && parser.wants_data()) {
                let included = keyword.required("INPUT").and_then(|name| self.include(name, path, parser));
                included.map_err(|error| self.locate(place, error))?;
            }
        }
        self.open.pop();
        Ok(())
    }

    fn enter(&mut self, path: &Path, bytes: usize) -> Result<()> {
        let true_path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let name = path.display();
        if self.open.contains(&true_path) {
            return Err(MeshError::new(
                format!("circular include: {name} is already being read"),
                "remove this *INCLUDE",
            ));
        }
        let reads = self.reads.entry(true_path.clone()).or_default();
        *reads += 1;
        if self.open.len() >= MAX_DEPTH || *reads > MAX_READS_OF_A_FILE {
            let problem = format!("{name} is included more than {MAX_DEPTH} deep or {MAX_READS_OF_A_FILE} times");
            return Err(MeshError::new(problem, "put the mesh in fewer files"));
        }
        self.bytes += if *reads == 1 { bytes } else { 0 };
        self.open.push(true_path);
        self.files.push(path.to_owned());
        Ok(())
    }

    fn include(&mut self, name: &str, from: &Path, parser: &mut Parser) -> Result<()> {
        let beside = |file: &Path| file.parent().unwrap_or(Path::new("")).join(name.replace('\\', "/"));
        // Abaqus and CalculiX look in the job's folder, so nested includes written for them count from there.
        let path = [beside(from), beside(&self.files[0])].into_iter().find(|path| path.exists());
        let path = path.unwrap_or_else(|| beside(from));
        let bytes = crate::read::load(&path).map_err(|error| {
            MeshError::new(
                format!("cannot read the included file {}: {error}", quoted(name)),
                "its path counts from the including file, and its letter case matters",
            )
        })?;
        self.read(&bytes, &path, parser)
    }
}

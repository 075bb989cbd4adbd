//! The Matrix Market format.

use std::fmt::Display;
use std::io::{self, Write};

use crate::{Error, Result};

const HEADER: &str = "%%MatrixMarket matrix array real general";
/// A sparse matrix may have this many more rows or columns than its entries can fill.
const MOST_EMPTY_ROWS: usize = 1_000_000;

/// An entry, with indices from 0, and the line that gave it.
#[derive(Clone, Copy)]
pub struct Entry {
    pub row: usize,
    pub column: usize,
    pub value: f64,
    pub line: usize,
}

pub struct Matrix {
    pub file: String,
    pub rows: usize,
    pub columns: usize,
    pub size_line: usize,
    /// Of both triangles, row by row, each place once. None is NaN.
    pub entries: Vec<Entry>,
}

#[derive(Clone, Copy)]
struct Header {
    is_array: bool,
    is_pattern: bool,
    /// The factor from an entry to its mirror image, if one triangle stands for both.
    mirror: Option<f64>,
}

impl Matrix {
    pub fn error(&self, line: usize, fault: impl Display, cure: impl Display) -> Error {
        Error::input(format!("{}:{line}", self.file), fault, cure)
    }

    pub fn parse(file: String, bytes: &[u8]) -> Result<Self> {
        let mut matrix = Matrix { file, rows: 0, columns: 0, size_line: 1, entries: Vec::new() };
        if bytes.starts_with(b"\x1f\x8b") {
            return Err(matrix.error(1, "this file is compressed", "unpack it with gunzip"));
        }
        let text = fetidp_text::decode(bytes);
        let lines = text.split('\n').flat_map(|line| line.trim_end_matches('\r').split('\r'));
        let mut lines = (1..).zip(lines.map(|line| line.trim_matches(is_blank))).filter(|(_, line)| !line.is_empty());
        let (first, banner) = lines.next().unwrap_or((1, ""));
        let header = matrix.header(first, banner)?;
        let uncommented = lines.map(|(number, line)| (number, line.split('%').next().unwrap_or("")));
        let mut lines = uncommented.filter(|(_, line)| !line.is_empty());
        let (size_line, sizes) = lines.next().unwrap_or((first, ""));
        matrix.size_line = size_line;
        let count = matrix.read_sizes(header, sizes)?;

        // An array runs down the columns; where it is mirrored, from the diagonal or from below it.
        let top = |column: usize| header.mirror.map_or(0, |factor| column + usize::from(factor < 0.0));
        let (mut next, mut last_line) = ((top(0), 0), size_line);
        for (line, text) in lines {
            if matrix.entries.len() == count {
                let fault = format!("there are more than the {count} entries that line {size_line} announces");
                return Err(matrix.error(line, fault, "correct the sizes; a symmetric file holds one triangle only"));
            }
            matrix.entries.push(matrix.entry(header, line, text, next)?);
            next = if next.0 + 1 < matrix.rows { (next.0 + 1, next.1) } else { (top(next.1 + 1), next.1 + 1) };
            last_line = line;
        }
        if matrix.entries.len() < count {
            let fault = format!(
                "the file ends after {} of the {count} entries that line {size_line} announces",
                matrix.entries.len()
            );
            return Err(matrix.error(last_line, fault, "it may have been cut short: write it again"));
        }
        matrix.merge(header)?;
        Ok(matrix)
    }

    fn header(&self, line: usize, banner: &str) -> Result<Header> {
        let refuse = |fault: &str| self.error(line, fault, format!("begin the file with a line such as `{HEADER}`"));
        let banner = banner.to_lowercase();
        let words: Vec<&str> = banner.trim_start_matches('%').split_whitespace().collect();
        let ["matrixmarket", "matrix", layout, field, symmetry] = words[..] else {
            return Err(refuse("this is not a Matrix Market header"));
        };
        let is_array = match layout {
            "array" => true,
            "coordinate" => false,
            _ => return Err(refuse("the layout must be `array` or `coordinate`")),
        };
        let is_pattern = match field {
            "real" | "double" | "integer" | "unsigned-integer" => false,
            "pattern" if !is_array => true,
            _ => return Err(refuse("the entries must be `real` or `integer`, or in a coordinate file `pattern`")),
        };
        let mirror = match symmetry {
            "general" => None,
            "symmetric" | "hermitian" => Some(1.0),
            "skew-symmetric" => Some(-1.0),
            _ => return Err(refuse("the symmetry must be `general`, `symmetric` or `skew-symmetric`")),
        };
        Ok(Header { is_array, is_pattern, mirror })
    }

    /// Returns the number of entries that follow.
    fn read_sizes(&mut self, header: Header, text: &str) -> Result<usize> {
        let sizes: Option<Vec<usize>> =
            text.split_whitespace().map(|word| word.parse::<u32>().ok().map(|size| size as usize)).collect();
        let (rows, columns, count) = match (sizes.as_deref(), header.is_array, header.mirror) {
            (Some(&[rows, columns, count]), false, _) => (rows, columns, count),
            (Some(&[rows, columns]), true, None) => (rows, columns, rows * columns),
            (Some(&[rows, columns]), true, Some(1.0)) => (rows, columns, rows * (rows + 1) / 2),
            (Some(&[rows, columns]), true, _) => (rows, columns, rows * rows.saturating_sub(1) / 2),
            (_, is_array, _) => {
                let wanted = if is_array { "rows and columns" } else { "rows, columns and entries" };
                return Err(self.error(
                    self.size_line,
                    "the sizes are missing or wrong",
                    format!("give the numbers of {wanted}"),
                ));
            }
        };
        if header.mirror.is_some() && rows != columns {
            return Err(self.error(
                self.size_line,
                "a symmetric matrix must be square",
                "write `general` in the header",
            ));
        }
        (self.rows, self.columns) = (rows, columns);
        Ok(count)
    }

    fn entry(&self, header: Header, line: usize, text: &str, next: (usize, usize)) -> Result<Entry> {
        let words: Vec<&str> = text.split_whitespace().take(4).collect();
        let (row, column, value) = match (&words[..], header.is_array, header.is_pattern) {
            (&[value], true, _) => (next.0, next.1, value),
            (&[i, j], false, true) => (self.index(line, i, self.rows)?, self.index(line, j, self.columns)?, "1"),
            (&[i, j, value], false, false) => {
                (self.index(line, i, self.rows)?, self.index(line, j, self.columns)?, value)
            }
            (_, is_array, is_pattern) => {
                let wanted = match (is_array, is_pattern) {
                    (true, _) => "one value, going down the columns",
                    (false, true) => "a row and a column",
                    (false, false) => "a row, a column and a value",
                };
                return Err(self.error(
                    line,
                    format!("`{}` is not one entry", excerpt(text)),
                    format!("give on each line {wanted}"),
                ));
            }
        };
        // Fortran writes its exponents with a D.
        match value.parse().or_else(|_| value.replace(['D', 'd'], "e").parse::<f64>()) {
            Ok(value) if value.is_nan() => {
                Err(self.error(line, "this entry is NaN", "give a number; for no bound write inf or -inf"))
            }
            Ok(value) => Ok(Entry { row, column, value, line }),
            Err(_) => Err(self.error(
                line,
                format!("`{}` is not a number", excerpt(value)),
                "write numbers as -0.5 or 2.1e5, with a decimal point",
            )),
        }
    }

    fn index(&self, line: usize, word: &str, size: usize) -> Result<usize> {
        word.parse().ok().and_then(|number| from_one(number, size)).ok_or_else(|| {
            let cure = format!("indices count from 1, and the matrix is {} x {}", self.rows, self.columns);
            self.error(line, format!("the index `{}` is out of range", excerpt(word)), cure)
        })
    }

    /// Adds up repeated entries, as SciPy, MATLAB and Julia do, and adds the mirror images.
    fn merge(&mut self, header: Header) -> Result<()> {
        let place = |entry: &Entry| (entry.row, entry.column);
        self.entries.sort_by_key(place);
        self.entries.dedup_by(|later, first| {
            let repeats = place(later) == place(first);
            first.value += if repeats { later.value } else { 0.0 };
            repeats
        });
        if let Some(factor) = header.mirror {
            let mirrored = |e: &Entry| Entry { row: e.column, column: e.row, value: factor * e.value, ..*e };
            let images: Vec<Entry> = self.entries.iter().filter(|e| e.row != e.column).map(mirrored).collect();
            self.entries.extend(images);
            self.entries.sort_by_key(|entry| (place(entry), entry.line));
        }
        if let Some(pair) = self.entries.windows(2).find(|pair| place(&pair[0]) == place(&pair[1])) {
            let fault = format!("this entry mirrors that of line {}", pair[0].line);
            return Err(self.error(pair[1].line, fault, "give one triangle only, or write `general` in the header"));
        }
        match self.entries.iter().find(|entry| entry.value.is_nan()) {
            Some(entry) => Err(self.error(entry.line, "this entry is given again with the other sign", "give it once")),
            None => Ok(()),
        }
    }

    /// Refuses sizes that only a slip explains, before memory is spent on them.
    pub fn check_extent(&self) -> Result<()> {
        if self.rows <= MOST_EMPTY_ROWS + self.entries.len() {
            return Ok(());
        }
        let fault = format!("{} rows are announced for only {} entries", self.rows, self.entries.len());
        Err(self.error(self.size_line, fault, "correct the sizes"))
    }

    pub fn get(&self, row: usize, column: usize) -> Option<&Entry> {
        self.entries
            .binary_search_by_key(&(row, column), |entry| (entry.row, entry.column))
            .ok()
            .map(|at| &self.entries[at])
    }

    pub fn value(&self, row: usize, column: usize) -> f64 {
        self.get(row, column).map_or(0.0, |entry| entry.value)
    }
}

/// The index from 0 of a number that counts from 1 to `size`.
pub fn from_one(number: f64, size: usize) -> Option<usize> {
    (number.fract() == 0.0 && (1.0..=size as f64).contains(&number)).then(|| number as usize - 1)
}

/// With the marks that editors and DOS leave at the ends of a file.
fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{feff}' | '\u{1a}')
}

fn excerpt(text: &str) -> String {
    text.chars().take(60).map(|c| if c.is_control() { ' ' } else { c }).collect()
}

/// Writes a column with as many digits as give the same numbers back.
pub fn write(out: &mut impl Write, comment: &str, values: &[f64]) -> io::Result<()> {
    writeln!(out, "{HEADER}\n% {comment}\n{} 1", values.len())?;
    values.iter().try_for_each(|value| writeln!(out, "{:e}", value + 0.0))
}

//! The problem file of a quadratic program.

use std::path::{Path, PathBuf};

use crate::item::Item;
use crate::sections::check_format;
use crate::{Placed, Result, document, overrides};

/// One number for all entries of a vector, or a file of them.
#[derive(Clone, Debug)]
pub enum Vector {
    /// The number, which may be infinite.
    Uniform(f64),
    /// The file.
    File(PathBuf),
}

/// A problem file, checked as far as that can be without its matrices. `M` and `P` are the caller's types for the
/// method and the preconditioner.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ProgramFile<M, P> {
    /// A.
    pub hessian: Placed<PathBuf>,
    /// b.
    pub rhs: Placed<PathBuf>,
    /// The lower bounds.
    pub lower: Option<Placed<Vector>>,
    /// The upper bounds.
    pub upper: Option<Placed<Vector>>,
    /// Rows of two indices and a radius.
    pub discs: Option<Placed<PathBuf>>,
    /// C and c.
    pub inequalities: Option<(Placed<PathBuf>, Placed<Vector>)>,
    /// Whether the variables ascend.
    pub ordered: bool,
    /// The method.
    pub method: Option<Placed<M>>,
    /// The preconditioner.
    pub preconditioner: Option<Placed<P>>,
    /// ω of SSOR, in (0, 2).
    pub omega: Option<Placed<f64>>,
    /// Strictly between 0 and 1.
    pub tolerance: Option<f64>,
    /// At least 1.
    pub max_iterations: Option<usize>,
}

impl<M: Copy, P: Copy> ProgramFile<M, P> {
    /// Reads the file at `path`, which holds `bytes`, after applying each `KEY=VALUE` of `overrides` in turn.
    pub fn parse(
        path: &Path,
        bytes: &[u8],
        overrides: &[String],
        methods: &[(&str, M)],
        preconditioners: &[(&str, P)],
    ) -> Result<Self> {
        let mut root = document::parse(path, bytes)?;
        overrides.iter().try_for_each(|argument| overrides::apply(&mut root, argument))?;
        let root = Item::root(&root);
        check_format(&root)?;
        let [
            _,
            hessian,
            rhs,
            lower,
            upper,
            discs,
            inequalities,
            ordered,
            method,
            preconditioner,
            omega,
            tolerance,
            most,
        ] = root.keys([
            "format",
            "hessian",
            "rhs",
            "lower",
            "upper",
            "discs",
            "inequalities",
            "ordered",
            "method",
            "preconditioner",
            "omega",
            "tolerance",
            "max_iterations",
        ])?;
        let file =
            |item: &Item| Ok(item.place().holding(path.with_file_name("").join(item.text()?.replace('\\', "/"))));
        let vector = |item: &Item| {
            let written = item.text().unwrap_or(item.place().text());
            Ok(item.place().holding(match written.parse::<f64>() {
                Ok(number) if !number.is_nan() => Vector::Uniform(number),
                _ if item.text().is_ok() => Vector::File(file(item)?.value),
                _ => Vector::Uniform(item.number()?),
            }))
        };
        let between =
            |item: &Item, end: f64| item.number_where(|x| 0.0 < x && x < end, &format!("a number between 0 and {end}"));
        Ok(ProgramFile {
            hessian: file(&hessian.required("`hessian = \"A.mtx\"`")?)?,
            rhs: file(&rhs.required("`rhs = \"b.mtx\"`")?)?,
            lower: lower.optional(vector)?,
            upper: upper.optional(vector)?,
            discs: discs.optional(file)?,
            inequalities: inequalities.optional(|table| {
                let [matrix, bound] = table.keys(["matrix", "bound"])?;
                Ok((file(&matrix.required("\"C.mtx\"")?)?, vector(&bound.required("\"c.mtx\"")?)?))
            })?,
            ordered: ordered.optional(Item::flag)?.unwrap_or(false),
            method: method.optional(|item| Ok(item.place().holding(item.choice(methods)?)))?,
            preconditioner: preconditioner.optional(|item| Ok(item.place().holding(item.choice(preconditioners)?)))?,
            omega: omega.optional(|item| Ok(item.place().holding(between(item, 2.0)?)))?,
            tolerance: tolerance.optional(|item| between(item, 1.0))?,
            max_iterations: most.optional(|item| item.count(i32::MAX as usize))?,
        })
    }
}

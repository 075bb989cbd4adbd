//! A whole quadratic program with known entries: checked, scaled, solved by a method that suits it, and certified.

mod augmented;
mod certificate;
mod methods;
mod scaled;

use std::fmt;

pub use certificate::{Multipliers, Residuals};
use scaled::Scaled;

use crate::{Breakdown, Cgc, Inequalities, Splitting, Steps, Symmetric};

/// min ½ xᵀA x − bᵀx under any of these constraints at once. A is positive semidefinite.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Program {
    /// A.
    pub hessian: Symmetric,
    /// b.
    pub rhs: Vec<f64>,
    /// For each variable, its lower bound or −∞.
    pub lower: Vec<f64>,
    /// For each variable, its upper bound or ∞.
    pub upper: Vec<f64>,
    /// Two variables, and the radius of the disc that they lie in.
    pub discs: Vec<([usize; 2], f64)>,
    /// C x ≤ c.
    pub inequalities: Inequalities,
    /// Whether x₁ ≤ x₂ ≤ … ≤ xₙ.
    pub ordered: bool,
}

/// The minimisers, by the names that problem files use.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Method {
    /// `ActiveSet` where it applies and converges soon; otherwise `AugmentedLagrangian`.
    Auto,
    /// See [`active_set`](crate::active_set).
    ActiveSet,
    /// A proximal augmented Lagrangian with direct Newton steps. It takes every program.
    AugmentedLagrangian,
    /// See [`cg`](crate::cg).
    Cg,
    /// See [`Cgc`].
    Cgc(Cgc),
    /// See [`constrained_cg`](crate::constrained_cg).
    ConstrainedCg,
    /// See [`Mprgp`](crate::Mprgp).
    Mprgp,
    /// [`Newton`](crate::Newton) with direct solves.
    Newton,
    /// Its inexact variant A.
    NewtonA,
    /// Its inexact variant B.
    NewtonB,
    /// Its inexact variant C.
    NewtonC,
    /// See [`uzawa`](crate::uzawa).
    Uzawa,
}

impl Method {
    /// Each method and its name.
    pub const NAMES: &[(&str, Method)] = &[
        ("auto", Method::Auto),
        ("active-set", Method::ActiveSet),
        ("augmented-lagrangian", Method::AugmentedLagrangian),
        ("cg", Method::Cg),
        ("cgc", Method::Cgc(Cgc::Pcg2)),
        ("cgc-pcg1", Method::Cgc(Cgc::Pcg1)),
        ("constrained-cg", Method::ConstrainedCg),
        ("mprgp", Method::Mprgp),
        ("newton", Method::Newton),
        ("newton-a", Method::NewtonA),
        ("newton-b", Method::NewtonB),
        ("newton-c", Method::NewtonC),
        ("uzawa", Method::Uzawa),
    ];
}

impl fmt::Display for Method {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(Method::NAMES.iter().find(|(_, method)| method == self).map_or("", |(name, _)| name))
    }
}

/// How to solve a [`Program`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The method.
    pub method: Method,
    /// The preconditioner of the methods that run CG on a face, beyond the scaling of A to a diagonal near one.
    pub preconditioner: Option<Splitting>,
    /// The bound on each of the [`Residuals`].
    pub tolerance: f64,
    /// When to give up.
    pub max_iterations: usize,
}

impl Default for Options {
    fn default() -> Self {
        Options { method: Method::Auto, preconditioner: None, tolerance: 1e-10, max_iterations: 200_000 }
    }
}

/// The minimum, or the last iterate on the way to it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution {
    /// Whether the residuals meet the tolerance, or are as small as round-off allows.
    pub converged: bool,
    /// The method that gave it.
    pub method: Method,
    /// The variables.
    pub x: Vec<f64>,
    /// ½ xᵀA x − bᵀx.
    pub objective: f64,
    /// The multipliers.
    pub multipliers: Multipliers,
    /// The optimality conditions, recomputed from the data.
    pub residuals: Residuals,
    /// The variables that are on a bound.
    pub active_bounds: usize,
    /// The discs whose variables are on the circle.
    pub active_discs: usize,
    /// The general inequalities that hold with equality.
    pub active_inequalities: usize,
    /// The iterations.
    pub steps: Steps,
    /// The products with A.
    pub operator_applications: usize,
    /// The solves with the preconditioner.
    pub preconditioner_applications: usize,
}

/// Why a program has no solution, or a method gives none.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Failure {
    /// The data break this rule.
    Invalid(&'static str),
    /// A is not positive semidefinite on the variables that are not prescribed.
    NegativeCurvature,
    /// No x meets all constraints.
    Infeasible,
    /// The objective falls for ever.
    Unbounded,
    /// The method cannot take these constraints. The methods listed can.
    Unsuited(Vec<Method>),
    /// The preconditioner does not exist for this matrix.
    Breakdown(Breakdown),
}

impl fmt::Display for Failure {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Failure::Invalid(rule) => write!(out, "the data are invalid: {rule}"),
            Failure::NegativeCurvature => {
                write!(out, "the Hessian has negative curvature: it is not positive semidefinite")
            }
            Failure::Infeasible => write!(out, "the problem is infeasible: no x meets all constraints"),
            Failure::Unbounded => {
                write!(out, "the problem is unbounded: the objective falls for ever in a feasible direction")
            }
            Failure::Unsuited(_) => write!(out, "the method cannot take these constraints"),
            Failure::Breakdown(breakdown) => write!(out, "the preconditioner breaks down: {breakdown}"),
        }
    }
}

impl std::error::Error for Failure {}

impl Program {
    /// A program without constraints.
    pub fn new(hessian: Symmetric, rhs: Vec<f64>) -> Self {
        let [lower, upper] = [f64::NEG_INFINITY, f64::INFINITY].map(|bound| vec![bound; rhs.len()]);
        Program { hessian, rhs, lower, upper, discs: Vec::new(), inequalities: Inequalities::default(), ordered: false }
    }

    /// Minimises from zero.
    pub fn solve(&self, options: &Options) -> Result<Solution, Failure> {
        self.validate()?;
        let scaled = Scaled::new(self)?;
        if !scaled.suits(options.method) {
            let methods = Method::NAMES.iter().map(|&(_, method)| method);
            return Err(Failure::Unsuited(methods.filter(|&method| scaled.suits(method)).collect()));
        }
        if !scaled.is_convex() {
            return Err(Failure::NegativeCurvature);
        }
        methods::solve(&scaled, options)
    }

    fn validate(&self) -> Result<(), Failure> {
        let (n, rows) = (self.hessian.order(), &self.inequalities.rows);
        let require = |holds: bool, rule| if holds { Ok(()) } else { Err(Failure::Invalid(rule)) };
        require(
            [&self.rhs, &self.lower, &self.upper].iter().all(|v| v.len() == n),
            "b and the bounds must have an entry for each row of A",
        )?;
        let mut entries = self.hessian.entries().chain(crate::matrix::entries(rows));
        require(
            entries.all(|(_, j, value)| j < n && value.is_finite()),
            "A and C must be finite, with a column for each variable",
        )?;
        require(self.rhs.iter().all(|b| b.is_finite()), "b must be finite")?;
        let mut limits = self
            .lower
            .iter()
            .chain(&self.upper)
            .chain(&self.inequalities.limits)
            .chain(self.discs.iter().map(|disc| &disc.1));
        require(limits.all(|limit| !limit.is_nan()), "no bound or radius may be NaN")?;
        require(
            self.discs.iter().all(|&([i, j], _)| i != j && i.max(j) < n),
            "a disc must name two different variables",
        )
    }
}

//! Nonlinear materials, and the `[nonlinear]` table that steers their iteration.

use crate::item::{Item, Key};
use crate::{Kind, Law, Material, Placed, Result};

/// The deformation theory of plasticity: k = k0/(1 − alpha k0 e₀) and μ = a/(b + s).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Plasticity {
    /// Positive.
    pub k0: f64,
    /// Not negative.
    pub alpha: f64,
    /// Positive.
    pub a: f64,
    /// Positive.
    pub b: f64,
}

/// The `[nonlinear]` table.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Nonlinear {
    /// The outer iteration.
    pub method: OuterMethod,
    /// The share of the residual that each inner solve leaves.
    pub inner_tolerance: InnerTolerance,
    /// `None` for FETI-DP. Another is never set beside contacts or obstacles.
    pub inner_solver: Option<Placed<InnerSolver>>,
    /// ω, above 0 and at most 1; 1 for Newton's method.
    pub damping: f64,
    /// The most outer steps in one increment.
    pub max_steps: usize,
}

/// The outer iteration.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OuterMethod {
    /// The tangent matrix and a line search.
    Newton,
    /// The secant matrix.
    Secant,
    /// The matrix at rest.
    Picard,
}

/// The rule for η.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum InnerTolerance {
    /// The program's choice.
    Auto,
    /// Strictly between 0 and 1.
    Constant(f64),
    /// Just below the last reduction factor.
    Adaptive,
    /// Just below the first reduction factor.
    AdaptiveFirst,
}

/// The solver of the linearised problems.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InnerSolver {
    /// That of linear models.
    FetiDp,
    /// Conjugate gradients with the displacement-decomposition incomplete factorisation.
    DdIf,
    /// Plain conjugate gradients.
    Cg,
}

const METHODS: [(&str, OuterMethod); 3] =
    [("newton", OuterMethod::Newton), ("secant", OuterMethod::Secant), ("picard", OuterMethod::Picard)];
const RULES: [(&str, InnerTolerance); 3] = [
    ("auto", InnerTolerance::Auto),
    ("adaptive", InnerTolerance::Adaptive),
    ("adaptive-first", InnerTolerance::AdaptiveFirst),
];
const SOLVERS: [(&str, InnerSolver); 3] =
    [("feti-dp", InnerSolver::FetiDp), ("dd-if", InnerSolver::DdIf), ("cg", InnerSolver::Cg)];

/// Beyond this ratio between the two moduli, the smaller has too few digits in the stiffness matrix.
const MODULUS_RATIO: f64 = 1e8;

/// The constants, and the elastic law at rest.
pub(crate) fn plasticity(table: &Item, kind: Kind) -> Result<(Plasticity, Law)> {
    if matches!(kind, Kind::Scalar | Kind::PlaneStress) {
        let fault = format!("is not supported in a model of kind \"{}\"", kind.name());
        return Err(table.error(fault, "set `model.kind` to \"plane-strain\", \"axisymmetric\" or \"solid\""));
    }
    let [k0, alpha, a, b] = table.keys(["k0", "alpha", "a", "b"])?;
    let law = Plasticity {
        k0: k0.required("70.0")?.positive()?,
        alpha: alpha.required("0.0")?.number_where(|alpha| alpha >= 0.0, "0 or a positive number")?,
        a: a.required("0.46")?.positive()?,
        b: b.required("0.01")?.positive()?,
    };
    let ratio = law.a / law.b / law.k0;
    if !(1.0 / MODULUS_RATIO..=MODULUS_RATIO).contains(&ratio) {
        let fault = format!("has a shear modulus a/b that is {ratio:.1e} times its bulk modulus k0");
        return Err(table.error(fault, "give `a` and `k0` in one unit of stress, and `b` as a strain"));
    }
    if !(law.alpha * law.k0).is_finite() {
        return Err(table.error("has too large an `alpha`", "give it in the inverse of the unit of `k0`"));
    }
    Ok((law, Law::Elastic { young: 9.0 * ratio / (3.0 + ratio) * law.k0, poisson: (1.5 - ratio) / (3.0 + ratio) }))
}

pub(crate) fn settings(key: &Key, materials: &[Material], has_contact: bool) -> Result<Nonlinear> {
    let mut settings = Nonlinear {
        method: OuterMethod::Newton,
        inner_tolerance: InnerTolerance::Auto,
        inner_solver: None,
        damping: 1.0,
        max_steps: 100,
    };
    let Some(table) = key.item() else { return Ok(settings) };
    if materials.iter().all(|material| material.plasticity.is_none()) {
        key.forbid("does not apply, since every material is linear", "remove it, or give a material `plasticity`")?;
    }
    let [method, inner_tolerance, inner_solver, damping, max_steps] =
        table.keys(["method", "inner_tolerance", "inner_solver", "damping", "max_steps"])?;
    settings.method = method.optional(|item| item.choice(&METHODS))?.unwrap_or(settings.method);
    if settings.method == OuterMethod::Newton {
        damping
            .forbid("does not apply to Newton's method", "remove it, or set `method` to \"picard\" or \"secant\"")?;
    } else {
        settings.max_steps = 1000;
    }
    if let Some(item) = inner_tolerance.item() {
        let range = "a number between 0 and 1, \"adaptive\" or \"adaptive-first\"";
        settings.inner_tolerance = match item.text() {
            Ok(_) => item.choice(&RULES)?,
            Err(_) => InnerTolerance::Constant(item.number_where(|eta| 0.0 < eta && eta < 1.0, range)?),
        };
    }
    settings.inner_solver = inner_solver.optional(|item| match item.choice(&SOLVERS)? {
        InnerSolver::DdIf | InnerSolver::Cg if has_contact => {
            Err(item.error("cannot take contacts or obstacles", "choose \"feti-dp\""))
        }
        solver => Ok(item.place().holding(solver)),
    })?;
    let share = |item: &Item| item.number_where(|omega| 0.0 < omega && omega <= 1.0, "a number above 0 and at most 1");
    settings.damping = damping.optional(share)?.unwrap_or(settings.damping);
    settings.max_steps = max_steps.optional(|item| item.count(i32::MAX as usize))?.unwrap_or(settings.max_steps);
    Ok(settings)
}

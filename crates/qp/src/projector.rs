//! Preconditioning that leaves the constrained variables alone (Jarošová, 2010).

use fetidp_linalg::add_scaled;

use crate::constraint::{Constraint, Shape};
use crate::deflation::Deflation;
use crate::face::{Face, State};
use crate::{FeasibleSet, Mprgp, Operator, Outcome, Point, Problem, Settings};

/// Whether a constraint restricts anything.
pub(crate) fn restricts(constraint: &Constraint) -> bool {
    !matches!(constraint.shape, Shape::Interval { lower: f64::NEG_INFINITY, upper: f64::INFINITY })
}

/// A preconditioner *out of contact*: M on the unconstrained variables, and the identity on the others.
pub struct OutOfContact<'a> {
    inner: &'a dyn Operator,
    constrained: Vec<usize>,
}

impl<'a> OutOfContact<'a> {
    /// Restricts M to the variables that a set leaves free.
    pub fn new(inner: &'a dyn Operator, set: &FeasibleSet) -> Self {
        let constrained = set.constraints.iter().filter(|c| restricts(c)).flat_map(Constraint::rows).copied().collect();
        OutOfContact { inner, constrained }
    }
}

impl Operator for OutOfContact<'_> {
    fn apply(&self, x: &[f64], y: &mut [f64]) {
        let mut masked = x.to_vec();
        self.constrained.iter().for_each(|&row| masked[row] = 0.0);
        self.inner.apply(&masked, y);
        self.constrained.iter().for_each(|&row| y[row] = x[row]);
    }
}

impl Mprgp {
    /// MPRGP-CP (Domorádová and Dostál, 2007): MPRGP on A Q, where Q is the conjugate projector of the problem's
    /// subspace. Columns that touch a constrained variable are left out. `norm` is ‖A Q‖, or any bound on it.
    pub fn minimise_projected(
        &self,
        problem: &Problem,
        settings: &Settings,
        start: Option<Point>,
        norm: &mut Option<f64>,
    ) -> Outcome {
        let start = start.filter(|start| problem.space().any(start.x.iter().any(|&x| x != 0.0)));
        with_projector(problem, settings, |projected, settings, is_projected| {
            let published = || is_projected.then(|| Point::new(projected.rhs.iter().map(|b| -b).collect()));
            self.minimise(projected, settings, start.or_else(published), norm)
        })
    }
}

/// Substitutes x = x⁰ + Q z, where x⁰ is the minimum in the subspace, and lets `minimise` find z. Both have the same
/// gradient and the same constrained variables. `minimise` is told whether anything of the subspace was left.
pub(crate) fn with_projector(
    problem: &Problem,
    settings: &Settings,
    minimise: impl FnOnce(&Problem, &Settings, bool) -> Outcome,
) -> Outcome {
    let plain = Problem { subspace: None, ..*problem };
    let states = problem.set.constraints.iter().map(|c| if restricts(c) { State::Held } else { State::Free });
    let face = Face::new(problem.set, states.collect());
    let Some(deflation) = Deflation::new(&face, problem.subspace) else { return minimise(&plain, settings, false) };
    let zeros = || vec![0.0; problem.rhs.len()];
    // Qᵀv, and −U (UᵀAU)⁻¹Uᵀv.
    let split = |v: &[f64]| {
        let (mut outside, mut inside) = (v.to_vec(), zeros());
        // The second pass undoes the shift of UᵀAU, which would leave A Q with tiny eigenvalues for CG to find.
        for _ in 0..2 {
            deflation.correct(-1.0, &outside.clone(), &mut inside, &mut outside);
        }
        (outside, inside)
    };
    let hessian = |z: &[f64], y: &mut [f64]| {
        problem.hessian.apply(z, y);
        let (outside, _) = split(y);
        y.copy_from_slice(&outside);
    };
    let (rhs, minus_origin) = split(problem.rhs);
    let given = if settings.stop.linear.is_empty() { &zeros() } else { settings.stop.linear };
    let (linear, _) = split(given);
    let mut shifted = *settings;
    shifted.stop.constant -= problem.space().dot(&minus_origin, given);
    shifted.stop.linear = &linear;

    let mut outcome = minimise(&Problem { hessian: &hessian, rhs: &rhs, ..plain }, &shifted, true);
    let mut at_z = outcome.point.clone();
    problem.update_gradient(&mut at_z);
    add_scaled(&mut outcome.point.x, 1.0, &split(&at_z.g).1);
    outcome
}

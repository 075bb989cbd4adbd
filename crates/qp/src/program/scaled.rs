//! A program in the form that the methods see: A with a diagonal near one, and all inequalities as unit rows.

use std::cell::Cell;

use super::{Failure, Method, Program};
use crate::matrix::{assemble, norm};
use crate::{Constraint, Inequalities, Inverse, Operator, Symmetric};

/// An eigenvalue of the scaled A this far below zero is no round-off.
const NEGATIVE: f64 = 1e-10;
/// Some programs write the largest number for infinity, and its square would overflow.
const NO_BOUND: f64 = 1e150;
/// Others write 1e20, which says nothing about the size of x.
const FAR_BOUND: f64 = 1e20;

/// Where a row comes from.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Origin {
    Lower(usize),
    Upper(usize),
    /// This variable is at most the next.
    Order(usize),
    General(usize),
}

pub(super) struct Scaled<'a> {
    pub program: &'a Program,
    /// The user's x is this times ours. Powers of two, so that bounds come back exactly.
    pub scales: Vec<f64>,
    pub a: Symmetric,
    pub b: Vec<f64>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    /// Those of finite radius, each with its number in the program.
    pub discs: Vec<(usize, [usize; 2], f64)>,
    /// Bounds included.
    pub rows: Inequalities,
    /// For each row, also the length that it was divided by.
    pub origins: Vec<(Origin, f64)>,
    pub products: Cell<usize>,
}

impl<'a> Scaled<'a> {
    pub fn new(program: &'a Program) -> Result<Self, Failure> {
        let (n, s) = (program.rhs.len(), scales(program));
        let a = Symmetric(assemble(n, program.hessian.entries().map(|(i, j, value)| (i, j, s[i] * value * s[j]))));
        let b = program.rhs.iter().zip(&s).map(|(b, s)| b * s).collect();
        let [lower, upper] =
            [&program.lower, &program.upper].map(|v| v.iter().zip(&s).map(|(v, s)| v / s).collect::<Vec<_>>());
        let discs = program.discs.iter().enumerate().filter(|(_, disc)| disc.1 < f64::INFINITY);
        let discs: Vec<_> = discs.map(|(number, &(pair, radius))| (number, pair, radius / s[pair[0]])).collect();
        if (0..n).any(|i| lower[i] > upper[i]) || discs.iter().any(|disc| disc.2 < 0.0) {
            return Err(Failure::Infeasible);
        }

        let (mut rows, mut origins) = (Inequalities::default(), Vec::new());
        let mut push = |origin, row: &[(usize, f64)], limit: f64| {
            let row = assemble(1, row.iter().map(|&(j, value)| (0, j, value * s[j])));
            let length = row.row(0).fold(0.0, |length, (_, value)| value.hypot(length));
            if limit == f64::NEG_INFINITY || length == 0.0 && limit < 0.0 {
                return Err(Failure::Infeasible);
            }
            if length > 0.0 && limit / length < NO_BOUND {
                rows.push(row.row(0).map(|(j, value)| (j, value / length)), limit / length);
                origins.push((origin, length));
            }
            Ok(())
        };
        for i in 0..n {
            push(Origin::Lower(i), &[(i, -1.0)], -program.lower[i])?;
            push(Origin::Upper(i), &[(i, 1.0)], program.upper[i])?;
            if program.ordered && i + 1 < n {
                push(Origin::Order(i), &[(i, 1.0), (i + 1, -1.0)], 0.0)?;
            }
        }
        for (row, &limit) in program.inequalities.limits.iter().enumerate() {
            push(Origin::General(row), &program.inequalities.rows.row(row).collect::<Vec<_>>(), limit)?;
        }
        if !norm(&program.rhs).is_finite() || !norm(&rows.limits).is_finite() {
            return Err(Failure::Invalid("b and the finite bounds must be small enough to be squared"));
        }
        Ok(Scaled { program, scales: s, a, b, lower, upper, discs, rows, origins, products: Cell::new(0) })
    }

    fn has(&self, kind: impl Fn(Origin) -> bool) -> bool {
        self.origins.iter().any(|&(origin, _)| kind(origin))
    }

    pub fn is_ordered(&self) -> bool {
        self.has(|origin| matches!(origin, Origin::Order(_)))
    }

    /// The constraints as separate sets of the variables, or if they are ordered of their increments, if that can be.
    pub fn separate(&self) -> Option<Vec<Constraint>> {
        let (n, lower, upper) = (self.b.len(), &self.lower, &self.upper);
        if self.has(|origin| matches!(origin, Origin::General(_))) || discs_overlap(self.program) {
            return None;
        }
        if self.is_ordered() {
            let fits = self.discs.is_empty() && (0..n).all(|i| lower[i] <= lower[0] && upper[i] == f64::INFINITY);
            let increment = |i| Constraint::interval(i, if i == 0 { lower[0] } else { 0.0 }, f64::INFINITY);
            return fits.then(|| (0..n).map(increment).collect());
        }
        let bounded = |i: &usize| lower[*i].is_finite() || upper[*i].is_finite();
        let intervals = (0..n).filter(bounded).map(|i| Constraint::interval(i, lower[i], upper[i]));
        let discs = self.discs.iter().map(|&(_, pair, radius)| Constraint::disc(pair, radius));
        (!self.discs.iter().flat_map(|disc| &disc.1).any(bounded)).then(|| intervals.chain(discs).collect())
    }

    pub fn suits(&self, method: Method) -> bool {
        match method {
            Method::Auto | Method::AugmentedLagrangian => true,
            Method::Cg => self.origins.is_empty() && self.discs.is_empty(),
            Method::Cgc(_) => self.discs.is_empty(),
            Method::ConstrainedCg => self.discs.is_empty() && self.separate().is_some(),
            Method::NewtonA | Method::NewtonC => !self.is_ordered() && self.separate().is_some(),
            _ => self.separate().is_some(),
        }
    }

    /// Whether A is positive semidefinite on the variables that may move.
    pub fn is_convex(&self) -> bool {
        let moves = |i: usize| self.lower[i] < self.upper[i];
        let a = Symmetric(assemble(self.b.len(), self.a.entries().filter(|&(i, j, _)| moves(i) && moves(j))));
        // Gershgorin's discs spare most large matrices a factorisation.
        let least = |i: usize| a.0.row(i).map(|(j, value)| if j == i { value } else { -value.abs() }).sum::<f64>();
        (0..a.order()).all(|i| least(i) >= -NEGATIVE) || Inverse::new(&a.shifted(|_| NEGATIVE)).is_some()
    }
}

/// A, counting its products.
impl Operator for Scaled<'_> {
    fn apply(&self, x: &[f64], y: &mut [f64]) {
        self.products.update(|products| products + 1);
        self.a.apply(x, y);
    }

    fn matrix(&self) -> Option<&Symmetric> {
        Some(&self.a)
    }
}

fn discs_overlap(program: &Program) -> bool {
    let mut taken = vec![false; program.rhs.len()];
    program.discs.iter().flat_map(|disc| disc.0).any(|i| std::mem::replace(&mut taken[i], true))
}

fn scales(program: &Program) -> Vec<f64> {
    let mut diagonal: Vec<f64> = program.hessian.diagonal().iter().map(|d| d.abs()).collect();
    let largest =
        |values: &mut dyn Iterator<Item = f64>| values.filter(|v| v.is_normal()).map(f64::abs).reduce(f64::max);
    // A linear program has no curvature; the ratio of its forces to its lengths stands in.
    let typical = largest(&mut program.hessian.entries().map(|entry| entry.2)).or_else(|| {
        let rows = &program.inequalities;
        let reaches = rows.limits.iter().enumerate().map(|(row, limit)| limit / rows.length(row));
        let lengths = program
            .lower
            .iter()
            .chain(&program.upper)
            .copied()
            .chain(reaches)
            .chain(program.discs.iter().map(|disc| disc.1));
        Some(
            largest(&mut program.rhs.iter().copied())?
                / largest(&mut lengths.filter(|length| length.abs() < FAR_BOUND))?,
        )
    });
    let is_uniform = program.ordered || discs_overlap(program);
    diagonal.iter_mut().filter(|d| is_uniform || !d.is_normal()).for_each(|d| *d = typical.unwrap_or(1.0));
    for &([i, j], _) in &program.discs {
        let larger = diagonal[i].max(diagonal[j]);
        (diagonal[i], diagonal[j]) = (larger, larger);
    }
    diagonal.iter().map(|d| 2f64.powi((0.5 - 0.5 * d.log2()).floor() as i32)).collect()
}

//! The feasible set Ω.

use std::ops::Range;

use fetidp_linalg::dense::{self, Mat, Spectrum};
use fetidp_linalg::{SparseRows, dot};

use crate::constraint::{Constraint, IDENTITY, Jacobian, Local};
use crate::equalities::Equalities;
use crate::{Point, Space};

/// A combination of equalities whose squared length is below this is taken for empty.
const EMPTY_EQUALITY: f64 = 1e-12;
/// Equalities that the nearest point misses by more than this, relatively, cannot be met.
const INFEASIBLE: f64 = 1e-6;

/// Separate constraints on the variables, and a few equalities G x = e across them.
#[derive(Clone)]
pub struct FeasibleSet<'a> {
    pub(crate) space: &'a dyn Space,
    /// By ascending row. Every variable that enters an equality has one, if only an unbounded interval.
    pub(crate) constraints: Vec<Constraint>,
    /// The constraints of each segment that has any.
    groups: Vec<Range<usize>>,
    pub(crate) equalities: Equalities,
}

impl<'a> FeasibleSet<'a> {
    /// A set without equalities. Variables without a constraint are free.
    pub fn new(space: &'a dyn Space, constraints: Vec<Constraint>) -> Self {
        let mut set =
            FeasibleSet { space, constraints: Vec::new(), groups: Vec::new(), equalities: Equalities::none() };
        set.constrain(constraints);
        set
    }

    /// A set with the equalities G x = e. Row i of `columns` is column i of G. Collective.
    ///
    /// The rows of G should have a length of about one. Combinations of them that are a million times shorter are
    /// dropped, and listed by [`FeasibleSet::void_equalities`].
    pub fn with_equalities(space: &'a dyn Space, constraints: Vec<Constraint>, columns: SparseRows, e: &[f64]) -> Self {
        let mut set = FeasibleSet::new(space, Vec::new());
        set.equalities = Equalities { columns, q: Mat::identity(e.len(), e.len()), void: Mat::new(), e: Vec::new() };
        set.constrain(constraints);
        let spectrum = Spectrum::new(set.gram(|_| IDENTITY).as_ref());
        set.equalities.q = spectrum.whitening(EMPTY_EQUALITY);
        set.equalities.void = spectrum.kernel(EMPTY_EQUALITY);
        set.equalities.e = set.equalities.product(e);
        set
    }

    /// Replaces the constraints and keeps the equalities.
    pub fn constrain(&mut self, mut constraints: Vec<Constraint>) {
        let columns = &self.equalities.columns;
        let mut unconstrained: Vec<bool> = (0..columns.rows()).map(|row| columns.row(row).len() > 0).collect();
        for &row in constraints.iter().flat_map(Constraint::rows).filter(|&&row| row < columns.rows()) {
            unconstrained[row] = false;
        }
        let free = (0..columns.rows()).filter(|&row| unconstrained[row]);
        constraints.extend(free.map(|row| Constraint::interval(row, f64::NEG_INFINITY, f64::INFINITY)));
        constraints.sort_by_key(|constraint| constraint.rows()[0]);
        let before = |row: usize| constraints.partition_point(|constraint| constraint.rows()[0] < row);
        let groups = self.space.segments().windows(2).map(|ends| before(ends[0])..before(ends[1]));
        self.groups = groups.filter(|group| !group.is_empty()).collect();
        self.constraints = constraints;
    }

    /// Orthonormal combinations of the equalities that no variable enters.
    pub fn void_equalities(&self) -> impl Iterator<Item = &[f64]> {
        (0..self.equalities.void.ncols()).map(|j| self.equalities.void.col_as_slice(j))
    }

    /// The multipliers of the equalities at a point, as the caller numbered them: g + Gᵀα vanishes on free variables.
    pub fn multipliers(&self, point: &Point) -> Vec<f64> {
        dense::apply(&self.equalities.q, &point.alpha)
    }

    /// Moves x to the nearest point of the set. Collective.
    ///
    /// If the set is empty, returns the proof: a combination of the equalities that no x can meet.
    pub fn nearest(&self, x: &mut [f64]) -> Result<(), Vec<f64>> {
        let mut alpha = vec![0.0; self.equalities.count()];
        let size = if alpha.is_empty() { 0.0 } else { self.total(|_, c| c.get(x).iter().map(|x| x * x).sum()).sqrt() };
        let missed = self.project(x, &mut alpha, |_, constraint| constraint.shape);
        let e = &self.equalities.e;
        if missed <= INFEASIBLE * (dot(e, e).sqrt() + size) {
            Ok(())
        } else {
            Err(dense::apply(&self.equalities.q, &alpha))
        }
    }

    pub(crate) fn each(&self) -> impl Iterator<Item = (usize, &Constraint)> {
        self.constraints.iter().enumerate()
    }

    /// A vector of sums, to which each constraint adds its part.
    pub(crate) fn vector_sum(&self, width: usize, mut add: impl FnMut(usize, &Constraint, &mut [f64])) -> Vec<f64> {
        self.space.vector_sum(width, self.groups.iter().cloned(), |group, sums| {
            group.for_each(|index| add(index, &self.constraints[index], sums));
        })
    }

    /// The constraints whose rows lie in a segment.
    pub(crate) fn within(&self, rows: &Range<usize>) -> impl Iterator<Item = (usize, &Constraint)> {
        let before = |row: usize| self.constraints.partition_point(|constraint| constraint.rows()[0] < row);
        (before(rows.start)..before(rows.end)).map(|index| (index, &self.constraints[index]))
    }

    /// The sum of a value over all constraints.
    pub(crate) fn total(&self, value: impl Fn(usize, &Constraint) -> f64) -> f64 {
        self.vector_sum(1, |index, constraint, sum| sum[0] += value(index, constraint))[0]
    }

    /// G v, with v given constraint by constraint.
    pub(crate) fn product(&self, v: impl Fn(usize, &Constraint) -> Local) -> Vec<f64> {
        let equalities = &self.equalities;
        let add = |index, c: &Constraint, sums: &mut [f64]| equalities.add_product(c, v(index, c), sums);
        equalities.product(&self.vector_sum(equalities.given(), add))
    }

    /// G J Gᵀ, with J given constraint by constraint.
    pub(crate) fn gram(&self, jacobian: impl Fn(usize) -> Jacobian) -> Mat<f64> {
        let equalities = &self.equalities;
        let add = |index, c: &Constraint, sums: &mut [f64]| equalities.add_gram(c, &jacobian(index), sums);
        equalities.gram(&self.vector_sum(equalities.triangle(), add))
    }
}

//! Conjugate gradient steps that stop at the first constraint: what CGC and constrained CG share.

use fetidp_linalg::dot;

use crate::constraint::{Constraint, Shape};
use crate::face::Face;
use crate::{FeasibleSet, Outcome, Point, Problem, Settings, Status, Steps};

/// A direction whose curvature is this far below the largest seen lies in the kernel of A.
const FLAT: f64 = 1e-14;
/// A curvature this far below zero, beside the largest seen, is no round-off.
const NEGATIVE: f64 = 1e-9;
/// Entries of a direction this far below its length are round-off, and block no step.
pub(crate) const NOISE: f64 = 1e-13;
/// A variable that this share of the last step would take to a bound is on it.
const ON_BOUND: f64 = 1e-12;

pub(crate) struct Descent<'a> {
    pub problem: &'a Problem<'a>,
    settings: &'a Settings<'a>,
    pub point: Point,
    pub steps: Steps,
    /// The direction, against which x moves, and its length.
    pub p: Vec<f64>,
    pub length: f64,
    q: Vec<f64>,
    /// rᵀz of the last step; infinite after a restart.
    last: f64,
    to_minimum: f64,
    steepest: f64,
    residuals: Vec<f64>,
    scale: f64,
    pub target: f64,
}

impl<'a> Descent<'a> {
    pub fn new(problem: &'a Problem<'a>, settings: &'a Settings<'a>, point: Point) -> Self {
        let [p, q] = [(); 2].map(|_| vec![0.0; point.x.len()]);
        let (steps, residuals, length, to_minimum, steepest, scale, target) = Default::default();
        let last = f64::INFINITY;
        Descent { problem, settings, point, steps, p, length, q, last, to_minimum, steepest, residuals, scale, target }
    }

    pub fn restart(&mut self) {
        self.last = f64::INFINITY;
    }

    /// Returns ‖r‖, notes it, and updates the target.
    pub fn measure(&mut self, r: &[f64]) -> f64 {
        let stop = &self.settings.stop;
        let sums =
            |rows: std::ops::Range<usize>| [dot(&r[rows.clone()], &r[rows.clone()]), stop.energy_on(rows, &self.point)];
        let [square, energy] = self.problem.space().totals(sums);
        (self.scale, self.target) = (stop.scale(energy), stop.target(energy));
        tracing::debug!(iteration = self.steps.total(), residual = square.sqrt() / self.scale);
        self.residuals.resize(self.steps.total(), square.sqrt());
        self.residuals.push(square.sqrt());
        square.sqrt()
    }

    pub fn must_give_up(&self, residual: f64) -> bool {
        self.steps.total() >= self.settings.max_iterations
            || !residual.is_finite()
            || self.problem.halts_at(&self.point)
    }

    /// Builds the next direction from the residual r and its preconditioned form z. Costs one product.
    pub fn aim(&mut self, r: &[f64], z: &[f64]) -> Result<(), Status> {
        let space = self.problem.space();
        let s = space.dot(r, z);
        let beta = s / std::mem::replace(&mut self.last, s);
        self.p.iter_mut().zip(z).for_each(|(p, z)| *p = z + beta * *p);
        self.problem.hessian.apply(&self.p, &mut self.q);
        let [curvature, size] = space.dots([(&self.p, &self.q), (&self.p, &self.p)]);
        (self.steepest, self.length) = (self.steepest.max(curvature / size), size.sqrt());
        self.to_minimum = if curvature > FLAT * self.steepest * size { s / curvature } else { f64::INFINITY };
        match () {
            _ if curvature < -NEGATIVE * self.steepest * size && self.steepest > 0.0 => Err(Status::NegativeCurvature),
            _ if s > 0.0 => Ok(()),
            _ => Err(Status::NotConverged),
        }
    }

    /// Goes to the minimum along the direction, or less far. Returns whether `limit` stopped it.
    pub fn advance(&mut self, limit: f64) -> Result<bool, Status> {
        let (t, blocked) = (self.to_minimum.min(limit), limit < self.to_minimum);
        if t.is_infinite() {
            return Err(Status::Unbounded);
        }
        self.point.advance(t, &self.p, &self.q);
        if blocked {
            self.steps.expansion += 1;
            self.restart();
        } else {
            self.steps.conjugate_gradient += 1;
        }
        Ok(blocked)
    }

    /// The step that takes each variable of the problem's set to a bound, and the least of all.
    pub fn steps_to_bounds(&self) -> (Vec<f64>, f64) {
        let step = |c: &Constraint| match c.get(&self.p) {
            p if p[0].abs() <= NOISE * self.length && self.problem.set.equalities.count() > 0 => f64::INFINITY,
            p => c.shape.longest_step(c.get(&self.point.x), p).max(0.0),
        };
        let steps: Vec<f64> = self.problem.set.constraints.iter().map(step).collect();
        let least = self.problem.space().min(steps.iter().copied().fold(f64::INFINITY, f64::min));
        (steps, least)
    }

    /// Advances within the problem's set, exactly onto the bounds that block. Returns those, if any process has one.
    pub fn advance_within_bounds(&mut self, (steps, limit): (Vec<f64>, f64)) -> Result<Option<Vec<usize>>, Status> {
        let blocked = self.advance(limit)?;
        let mut blocking = Vec::new();
        for (index, c) in self.problem.set.each() {
            let blocks = blocked && steps[index] <= limit * (1.0 + ON_BOUND);
            let beyond = [-c.get(&self.p)[0].signum() * f64::INFINITY, 0.0, 0.0];
            c.update(&mut self.point.x, |x| c.shape.clip(if blocks { beyond } else { x }));
            blocking.extend(blocks.then_some(index));
        }
        Ok(blocked.then_some(blocking))
    }

    pub fn finish(self, result: Result<(), Status>) -> Outcome {
        let status = result.err().unwrap_or(Status::Converged);
        Outcome { scale: self.scale, ..Outcome::new(status, self.point, self.steps, self.residuals) }
    }
}

/// P M r, with P the projection onto a face.
pub(crate) fn precondition(problem: &Problem, face: &Face, r: &[f64], z: &mut [f64]) {
    match problem.preconditioner {
        Some(m) => m.apply(r, z),
        None => z.copy_from_slice(r),
    }
    face.mask(z);
    face.restore(z);
}

/// Whether the set is a polyhedron. Collective.
pub(crate) fn has_intervals_only(set: &FeasibleSet) -> bool {
    !set.space.any(set.constraints.iter().any(|c| !matches!(c.shape, Shape::Interval { .. })))
}

/// The outcome of a method that cannot take a problem.
pub(crate) fn unsupported(problem: &Problem) -> Outcome {
    Outcome::new(Status::Unsupported, Point::new(vec![0.0; problem.rhs.len()]), Steps::default(), Vec::new())
}

//! Uzawa's method on a dual problem.
//!
//! The variables in bounded sets (discs and finite intervals) are the forces of friction. With them held, the others
//! solve a frictionless problem; then the forces take a projected step against their gradient, which is the slip. The
//! step's length is Barzilai and Borwein's, since a fixed one needs thousands of steps; it is cut back whenever Θ
//! would exceed its last few values.

use std::collections::VecDeque;

use crate::constraint::{Constraint, Shape};
use crate::matrix::difference;
use crate::{Outcome, Point, Problem, Settings, Status, Steps, active_set};

/// A frictionless problem is solved to this share of the last residual.
const INNER_SHARE: f64 = 0.01;
/// Θ must stay below the largest of so many last values.
const MEMORY: usize = 30;
/// The short step is taken where it is below this share of the long one (Frassoldati, Zanni and Zanghirati, 2008).
const SHORT_SHARE: f64 = 0.8;
const SHORT_MEMORY: usize = 5;
const LONGEST_STEP: f64 = 1e6;

/// Minimises from a given point, or from zero. Only the updates of the forces count as iterations; each frictionless
/// problem is solved by [`active_set`], within the same limit.
pub fn uzawa(problem: &Problem, settings: &Settings, start: Option<Point>) -> Outcome {
    let space = problem.space();
    if !space.any(problem.set.constraints.iter().any(is_bounded)) {
        return active_set(problem, settings, start);
    }
    let mut point = match problem.begin(start) {
        Ok(point) => point,
        Err(infeasible) => return *infeasible,
    };
    let mut frictionless = problem.set.clone();
    let (mut steps, mut residuals, mut scale) = (Steps::default(), Vec::new(), 0.0);
    // The last values of Θ less the present one, and the last short steps.
    let (mut levels, mut short_steps) = (VecDeque::from([0.0]), VecDeque::new());
    let mut rho = 1.0;
    let status = loop {
        let residual = problem.optimality(&mut point);
        let [energy] = space.totals(|rows| [settings.stop.energy_on(rows, &point)]);
        let target = settings.stop.target(energy);
        scale = if energy.is_finite() { settings.stop.scale(energy) } else { scale };
        tracing::debug!(iteration = steps.total(), residual = residual / scale);
        residuals.push(residual);
        if residual <= target {
            break Status::Converged;
        }
        if steps.total() >= settings.max_iterations || !residual.is_finite() {
            break Status::NotConverged;
        }

        let mut trial = point.clone();
        trial.x = problem.gradient_projection(&mut trial, rho);
        if trial.alpha.is_empty() {
            // Without equalities to keep, the others are better left at their last minimum.
            let forces = std::mem::replace(&mut trial.x, point.x.clone());
            problem.set.constraints.iter().filter(|c| is_bounded(c)).for_each(|c| c.set(&mut trial.x, c.get(&forces)));
        }
        frictionless.constrain(problem.set.constraints.iter().flat_map(|c| held(c, &trial.x)).collect());
        let mut inner = Settings { rough: false, ..*settings };
        (inner.stop.floor, inner.stop.tolerance) = ((INNER_SHARE * residual).max(0.1 * target), 0.0);
        let outcome = active_set(&Problem { set: &frictionless, ..*problem }, &inner, Some(trial));
        steps.outer += 1;
        if outcome.status == Status::Unbounded {
            break Status::Unbounded;
        }
        let rise = problem.rise(&point, &outcome.point);
        if outcome.status != Status::Converged || rise > levels.iter().copied().fold(0.0, f64::max) {
            rho /= 4.0;
            continue;
        }
        levels.iter_mut().for_each(|level| *level -= rise);
        remember(&mut levels, 0.0, MEMORY);
        if let Some((long, short)) = spectral_steps(problem, &point, &outcome.point) {
            remember(&mut short_steps, short, SHORT_MEMORY);
            rho = if short < SHORT_SHARE * long { short_steps.iter().copied().fold(short, f64::min) } else { long };
        } else {
            rho *= 2.0;
        }
        (rho, point) = (rho.min(LONGEST_STEP), outcome.point);
    };
    Outcome { scale, ..Outcome::new(status, point, steps, residuals) }
}

fn is_bounded(constraint: &Constraint) -> bool {
    !matches!(constraint.shape, Shape::Interval { lower, upper } if (upper - lower).is_infinite())
}

/// A constraint of the frictionless problem.
fn held(constraint: &Constraint, x: &[f64]) -> Vec<Constraint> {
    let pinned = constraint.rows().iter().map(|&row| Constraint::interval(row, x[row], x[row]));
    if is_bounded(constraint) { pinned.collect() } else { vec![*constraint] }
}

fn remember(values: &mut VecDeque<f64>, value: f64, most: usize) {
    values.push_front(value);
    values.truncate(most);
}

/// sᵀs / sᵀy and sᵀy / yᵀy, for the changes s of the forces and y of the slip, if those show a curvature.
fn spectral_steps(problem: &Problem, from: &Point, to: &Point) -> Option<(f64, f64)> {
    let (step, change) = (difference(&to.x, &from.x), difference(&to.g, &from.g));
    let (mut s, mut y) = (vec![0.0; step.len()], vec![0.0; step.len()]);
    let shift = problem.set.equalities.shift(&difference(&to.alpha, &from.alpha));
    for c in problem.set.constraints.iter().filter(|c| is_bounded(c) && c.get(&step) != [0.0; 3]) {
        c.set(&mut s, c.get(&step));
        c.set(&mut y, c.get(&change));
        c.add(&mut y, 1.0, shift.on(c));
    }
    let [ss, sy, yy] = problem.space().dots([(&s, &s), (&s, &y), (&y, &y)]);
    (sy > 0.0).then(|| (ss / sy, sy / yy))
}

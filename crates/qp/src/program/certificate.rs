//! The optimality conditions of a candidate, from the data alone.

use fetidp_linalg::{add_scaled, dot};

use super::scaled::{Origin, Scaled};
use super::{Method, Solution};
use crate::Steps;
use crate::matrix::{difference, image, norm};

/// A slack below this share of the largest variable is none.
const TIGHT: f64 = 1e-12;
/// The round-off in a sum, beside the sum of its terms' sizes.
const ROUND_OFF: f64 = 16.0 * f64::EPSILON;
/// No residual above this is put down to round-off.
const MOST_ROUND_OFF: f64 = 1e-6;
/// Where the minimum is zero, lengths are measured against this share of b.
const LEAST_LENGTH: f64 = 1e-4;

/// The multipliers, none negative. With Dx = (x₁ − x₂, x₂ − x₃, …) and u the unit vector of a disc's two variables,
/// A x − b − `lower` + `upper` + Dᵀ`order` + Cᵀ`inequalities` + Σ `discs` · u = 0.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Multipliers {
    /// For each variable.
    pub lower: Vec<f64>,
    /// For each variable.
    pub upper: Vec<f64>,
    /// For each variable but the last, if they are ordered.
    pub order: Vec<f64>,
    /// For each row of C.
    pub inequalities: Vec<f64>,
    /// For each disc. Where the radius is zero, u points against the other terms.
    pub discs: Vec<f64>,
}

/// Relative residuals of the optimality conditions, in variables that give A a diagonal near one. Forces are measured
/// against max(‖b‖, ‖A x‖), and lengths against ‖x‖.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Residuals {
    /// The norm of the sum that [`Multipliers`] should make zero.
    pub stationarity: f64,
    /// The norm of the constraints' violations.
    pub feasibility: f64,
    /// The norm of min(multiplier, slack) over the constraints.
    pub complementarity: f64,
}

/// A point of the scaled program, with a multiplier for each row and a force for each disc.
#[derive(Clone)]
pub(super) struct Candidate {
    pub x: Vec<f64>,
    pub w: Vec<f64>,
    pub forces: Vec<[f64; 2]>,
}

pub(super) struct Verdict {
    pub residuals: Residuals,
    /// The largest residual over what it may be.
    pub excess: f64,
    /// The absolute residual of stationarity that would do, and the scale of lengths.
    pub target: f64,
    pub length: f64,
}

impl Scaled<'_> {
    pub fn zero(&self) -> Candidate {
        Candidate {
            x: vec![0.0; self.b.len()],
            w: vec![0.0; self.origins.len()],
            forces: vec![[0.0; 2]; self.discs.len()],
        }
    }

    pub fn gradient(&self, x: &[f64]) -> Vec<f64> {
        difference(&image(self, x), &self.b)
    }

    /// The multipliers that fit a point best, where the constraints are separate.
    pub fn with_multipliers(&self, x: Vec<f64>) -> Candidate {
        let (mut g, tight) = (self.gradient(&x), tightness(&x));
        let on_circle = |[i, j]: [usize; 2], radius: f64| x[i].hypot(x[j]) >= radius - tight;
        let forces =
            self.discs.iter().map(|&(_, pair, radius)| pair.map(|i| if on_circle(pair, radius) { -g[i] } else { 0.0 }));
        let (forces, is_ordered) = (forces.collect(), self.is_ordered());
        if is_ordered {
            (1..g.len()).rev().for_each(|i| g[i - 1] += g[i]);
        }
        let multiplier = |(row, &(origin, _)): (usize, &(Origin, f64))| match origin {
            _ if self.rows.slack(row, &x) > tight => 0.0,
            Origin::Lower(i) if i == 0 || !is_ordered => g[i].max(0.0),
            Origin::Upper(i) => (-g[i]).max(0.0),
            Origin::Order(i) => std::f64::consts::SQRT_2 * g[i + 1].max(0.0),
            _ => 0.0,
        };
        Candidate { w: self.origins.iter().enumerate().map(multiplier).collect(), forces, x }
    }

    /// Puts the variables exactly on the bounds and circles that carry a force, in order, and within their bounds.
    pub fn tidied(&self, mut candidate: Candidate) -> Candidate {
        let x = &mut candidate.x;
        for (&(_, [i, j], radius), force) in self.discs.iter().zip(&candidate.forces) {
            let size = x[i].hypot(x[j]);
            if size > radius || size > 0.0 && force[0] * x[i] + force[1] * x[j] > 0.0 {
                (x[i], x[j]) = (x[i] * (radius / size), x[j] * (radius / size));
            }
        }
        for (&(origin, _), &w) in self.origins.iter().zip(&candidate.w) {
            match origin {
                Origin::Lower(i) if w > 0.0 || x[i] < self.lower[i] => x[i] = self.lower[i],
                Origin::Upper(i) if w > 0.0 || x[i] > self.upper[i] => x[i] = self.upper[i],
                Origin::Order(i) if x[i + 1] < x[i] => x[i + 1] = x[i],
                _ => {}
            }
        }
        candidate
    }

    /// The part of a disc's force that the optimality conditions allow.
    fn outward(&self, candidate: &Candidate, disc: usize) -> [f64; 2] {
        let ((_, pair, radius), force) = (self.discs[disc], candidate.forces[disc]);
        let x = pair.map(|i| candidate.x[i]);
        if radius == 0.0 {
            return force;
        }
        x.map(|value| value * (dot(&force, &x) / dot(&x, &x)).max(0.0))
    }

    pub fn judge(&self, candidate: &Candidate, tolerance: f64) -> Verdict {
        let Candidate { x, w, .. } = candidate;
        let mut r = image(self, x);
        let sizes: Vec<f64> = (0..x.len()).map(|i| self.a.0.row(i).map(|(j, a)| (a * x[j]).abs()).sum()).collect();
        let (load, terms) = (norm(&self.b), norm(&sizes));
        // Without a load the minimum may lie in the kernel of A, where A x is round-off.
        let force = if load > 0.0 { load.max(norm(&r)) } else { norm(&r).max(MOST_ROUND_OFF * (terms + norm(x))) };
        let (force, length) = (force.max(f64::MIN_POSITIVE), (norm(x) + LEAST_LENGTH * load).max(f64::MIN_POSITIVE));
        add_scaled(&mut r, -1.0, &self.b);
        self.rows.rows.add_transposed(1.0, w, &mut r);
        let mut pairs: Vec<(f64, f64)> = (0..w.len()).map(|row| (w[row], self.rows.slack(row, x))).collect();
        for (disc, &(_, [i, j], radius)) in self.discs.iter().enumerate() {
            let push = self.outward(candidate, disc);
            (r[i], r[j]) = (r[i] + push[0], r[j] + push[1]);
            pairs.push((norm(&push), radius - x[i].hypot(x[j])));
        }
        let over = |value: &dyn Fn(f64, f64) -> f64| {
            norm(&pairs.iter().map(|&(w, slack)| value(w, slack)).collect::<Vec<_>>())
        };
        let residuals = Residuals {
            stationarity: norm(&r) / force,
            feasibility: over(&|_, slack| slack.min(0.0) / length),
            complementarity: over(&|w, slack| (w / force).min(slack.abs() / length)),
        };
        let allowed = tolerance.max((ROUND_OFF * (terms + load + norm(w)) / force).min(MOST_ROUND_OFF));
        let worst = residuals.feasibility.max(residuals.complementarity) / tolerance.max(ROUND_OFF);
        let excess = if residuals.stationarity.is_finite() {
            worst.max(residuals.stationarity / allowed)
        } else {
            f64::INFINITY
        };
        Verdict { residuals, excess, target: allowed * force, length }
    }

    /// The candidate in the user's terms.
    pub fn solution(&self, candidate: &Candidate, tolerance: f64, method: Method, steps: Steps) -> Solution {
        let (program, x, verdict) = (self.program, &candidate.x, self.judge(candidate, tolerance));
        let (n, tight) = (x.len(), tightness(x));
        let order = if program.ordered { n.saturating_sub(1) } else { 0 };
        let [lower, upper, order, inequalities, discs] =
            [n, n, order, program.inequalities.limits.len(), program.discs.len()].map(|count| vec![0.0; count]);
        let mut multipliers = Multipliers { lower, upper, order, inequalities, discs };
        let mut active_inequalities = 0;
        for (row, (&(origin, length), w)) in self.origins.iter().zip(&candidate.w).enumerate() {
            *match origin {
                Origin::Lower(i) => &mut multipliers.lower[i],
                Origin::Upper(i) => &mut multipliers.upper[i],
                Origin::Order(i) => &mut multipliers.order[i],
                Origin::General(i) => {
                    active_inequalities += usize::from(*w > 0.0 || self.rows.slack(row, x) <= tight);
                    &mut multipliers.inequalities[i]
                }
            } = w / length;
        }
        for (disc, &(number, [i, _], _)) in self.discs.iter().enumerate() {
            multipliers.discs[number] = norm(&self.outward(candidate, disc)) / self.scales[i];
        }
        Solution {
            converged: verdict.excess <= 1.0,
            method,
            x: x.iter().zip(&self.scales).map(|(x, scale)| x * scale).collect(),
            objective: 0.5 * dot(x, &image(self, x)) - dot(x, &self.b),
            multipliers,
            residuals: verdict.residuals,
            active_bounds: (0..n).filter(|&i| (x[i] - self.lower[i]).min(self.upper[i] - x[i]) <= tight).count(),
            active_discs: self.discs.iter().filter(|&&(_, [i, j], radius)| x[i].hypot(x[j]) >= radius - tight).count(),
            active_inequalities,
            steps,
            operator_applications: self.products.get(),
            preconditioner_applications: 0,
        }
    }
}

fn tightness(x: &[f64]) -> f64 {
    TIGHT * x.iter().fold(0.0, |largest, x| x.abs().max(largest))
}

//! Contact with given friction, for known matrices (Kestřánek and Nedoma, 1996).

use fetidp_linalg::{SparseRows, add_scaled, dot};

use crate::matrix::{difference, entries, image, selected, times};
use crate::*;

/// min ½ xᵀA x − bᵀx + Σ |G x| subject to C x ≤ c, in one process. A is definite, and the problem's set is everything.
pub struct GivenFriction<'a> {
    problem: Problem<'a>,
    contact: &'a Inequalities,
    friction: &'a SparseRows,
    inverse: &'a dyn Operator,
}

/// The saddle point of a problem with given friction.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SaddlePoint {
    /// How the method ended.
    pub status: Status,
    /// The minimum.
    pub x: Vec<f64>,
    /// The multipliers of C, none negative.
    pub normal: Vec<f64>,
    /// μ, the multipliers of G, in [−1, 1].
    pub tangential: Vec<f64>,
    /// The iterations. Uzawa's are the outer ones.
    pub steps: Steps,
}

impl<'a> GivenFriction<'a> {
    /// `friction` is G, and `inverse` is A⁻¹.
    pub fn new(
        problem: Problem<'a>,
        contact: &'a Inequalities,
        friction: &'a SparseRows,
        inverse: &'a dyn Operator,
    ) -> Self {
        GivenFriction { problem, contact, friction, inverse }
    }

    /// A⁻¹Bᵀz.
    fn response(&self, rows: &SparseRows, z: &[f64]) -> Vec<f64> {
        let mut force = vec![0.0; self.problem.rhs.len()];
        rows.add_transposed(1.0, z, &mut force);
        image(self.inverse, &force)
    }

    /// The largest eigenvalue of G A⁻¹Gᵀ. Uzawa's method converges for steps below twice its reciprocal.
    pub fn compliance(&self) -> f64 {
        let operator = |z: &[f64], y: &mut [f64]| self.friction.apply(&self.response(self.friction, z), y);
        spectrum::norm(&Serial::new(self.friction.rows()), &operator, 1e-10)
    }

    /// Uzawa's method with the fixed step ρ, from μ = 0 and a feasible x, until no μ changes by more than `change`.
    /// Each frictionless problem is solved by CGC. The limit of `settings` holds for each, and for their number.
    pub fn uzawa(&self, cgc: Cgc, settings: &Settings, mut start: Point, rho: f64, change: f64) -> SaddlePoint {
        let (mut mu, mut steps) = (vec![0.0; self.friction.rows()], Steps::default());
        loop {
            let mut rhs = self.problem.rhs.to_vec();
            self.friction.add_transposed(-1.0, &mu, &mut rhs);
            let solved = cgc.minimise(&Problem { rhs: &rhs, ..self.problem }, self.contact, settings, start);
            let Outcome { mut status, point, steps: inner, .. } = solved.outcome;
            steps += Steps { outer: 1, ..inner };
            let mut settled = true;
            for (mu, slip) in mu.iter_mut().zip(times(self.friction, &point.x)) {
                let next = (*mu + rho * slip).clamp(-1.0, 1.0);
                settled &= (next - std::mem::replace(mu, next)).abs() <= change;
            }
            if !settled && steps.outer >= settings.max_iterations {
                status = Status::NotConverged;
            }
            if settled || status != Status::Converged {
                return SaddlePoint { status, x: point.x, normal: solved.multipliers, tangential: mu, steps };
            }
            start = point;
        }
    }

    /// The dual formulation: CGC on B A⁻¹Bᵀ with B = (C; G), scaled to a unit diagonal, to a relative `tolerance`.
    pub fn dual(&self, tolerance: f64, max_iterations: usize) -> SaddlePoint {
        let contacts = self.contact.limits.len();
        let mut rows = self.contact.rows.clone();
        (0..self.friction.rows()).for_each(|row| rows.push(self.friction.row(row)));
        let weight = |row: usize| {
            let single = selected(&rows, [row]);
            Some(single.row_dot(0, &self.response(&single, &[1.0])).sqrt()).filter(|&root| root > 0.0).unwrap_or(1.0)
        };
        let weights: Vec<f64> = (0..rows.rows()).map(weight).collect();
        let rows = matrix::assemble(weights.len(), entries(&rows).map(|(i, j, value)| (i, j, value / weights[i])));
        let unconstrained = image(self.inverse, self.problem.rhs);
        let mut rhs = times(&rows, &unconstrained);
        add_scaled(&mut rhs, -1.0, &self.contact.limits.iter().zip(&weights).map(|(c, w)| c / w).collect::<Vec<_>>());

        let interval = |(row, &weight): (usize, &f64)| match row < contacts {
            true => Constraint::interval(row, 0.0, f64::INFINITY),
            false => Constraint::interval(row, -weight, weight),
        };
        let space = Serial::new(weights.len());
        let set = FeasibleSet::new(&space, weights.iter().enumerate().map(interval).collect());
        let hessian = |z: &[f64], y: &mut [f64]| rows.apply(&self.response(&rows, z), y);
        let settings = Settings { max_iterations, ..Settings::new(Stop::absolute(tolerance * dot(&rhs, &rhs).sqrt())) };
        let Outcome { status, point, steps, .. } = cgc(&Problem::new(&hessian, &rhs, &set), &settings, None);
        let mut normal: Vec<f64> = point.x.iter().zip(&weights).map(|(z, weight)| z / weight).collect();
        let tangential = normal.split_off(contacts);
        SaddlePoint {
            status,
            x: difference(&unconstrained, &self.response(&rows, &point.x)),
            normal,
            tangential,
            steps,
        }
    }
}

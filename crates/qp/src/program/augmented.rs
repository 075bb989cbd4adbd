//! The proximal method of multipliers (Rockafellar, 1976), with semi-smooth Newton steps and exact line searches.
//!
//! Each round minimises Θ(x) + ½ ε ‖x − x̄‖² + ½ σ dist²(constraints shifted by their multipliers / σ), which is strictly
//! convex whatever the program, and takes the penalty's forces as the new multipliers. If there is no solution, the
//! changes of the multipliers tend to a proof that none is feasible, or those of x to a direction of endless descent.

use fetidp_linalg::{add_scaled, dot};

use super::Failure;
use super::certificate::Candidate;
use super::scaled::Scaled;
use crate::matrix::{assemble, difference, entries, image, norm, product, selected, times, transposed};
use crate::{Inverse, Steps, Symmetric};

/// σ and ε at the start, and their limits.
const PENALTY: [f64; 2] = [1e-2, 1e10];
const PROXIMITY: [f64; 2] = [1e-3, 1e-12];
const MOST_ROUNDS: usize = 150;
const MOST_NEWTON_STEPS: usize = 200;
/// A round ends when its gradient has fallen by this factor.
const ROUND_SHARE: f64 = 1e-6;
/// Infeasible means that no point is feasible within this many times the size of x and of the violation.
const REACH: f64 = 1e7;
/// An endless descent has at most this relative curvature, and approaches no constraint faster than this.
const FLAT: f64 = 1e-14;
const PARALLEL: f64 = 1e-9;

/// Improves a candidate until it meets the tolerance, or the rounds or the steps run out. Returns the best one met.
pub(super) fn minimise(
    scaled: &Scaled,
    mut current: Candidate,
    tolerance: f64,
    steps: &mut Steps,
    max_iterations: usize,
) -> Result<Candidate, Failure> {
    let (mut sigma, mut epsilon, mut last_violation) = (PENALTY[0], PROXIMITY[0], 0.0);
    let mut best = (f64::INFINITY, current.clone());
    for _ in 0..MOST_ROUNDS {
        let tidy = scaled.tidied(current.clone());
        let verdict = scaled.judge(&tidy, tolerance);
        // Rounds are cheap at the end, so one more follows the first that is just good enough.
        let is_done = best.0 <= 1.0 || verdict.excess <= 0.01;
        if verdict.excess < best.0 {
            best = (verdict.excess, tidy);
        }
        if is_done || steps.total() >= max_iterations {
            break;
        }
        let slacks = (0..current.w.len()).map(|row| scaled.rows.slack(row, &current.x)).collect();
        let round = Round { scaled, centre: &current, g: scaled.gradient(&current.x), slacks, sigma, epsilon };
        let mut next = round.minimise(0.01 * verdict.target, steps, max_iterations);
        if round.proves_infeasible(&next) {
            return Err(Failure::Infeasible);
        }
        if round.proves_unbounded(&next.x, verdict.target) {
            return Err(Failure::Unbounded);
        }
        let changes =
            [difference(&next.w, &current.w), difference(next.forces.as_flattened(), current.forces.as_flattened())];
        let violation = norm(&changes.concat()) / sigma;
        if violation > 0.03 * last_violation
            && violation > 0.01 * tolerance * verdict.length.min(verdict.target / tolerance)
        {
            sigma = (10.0 * sigma).min(PENALTY[1]);
        }
        if epsilon * norm(&next.x) > 0.1 * verdict.target {
            epsilon = (0.1 * epsilon).max(PROXIMITY[1]);
        }
        last_violation = violation;
        add_scaled(&mut next.x, 1.0, &current.x);
        current = next;
    }
    Ok(best.1)
}

/// A round works with the move d = x − x̄, so that σ does not magnify the round-off in x.
struct Round<'a> {
    scaled: &'a Scaled<'a>,
    centre: &'a Candidate,
    /// At the centre.
    g: Vec<f64>,
    slacks: Vec<f64>,
    sigma: f64,
    epsilon: f64,
}

impl Round<'_> {
    fn row_force(&self, row: usize, moved: f64) -> f64 {
        (self.centre.w[row] + self.sigma * (moved - self.slacks[row])).max(0.0)
    }

    /// The penalty's force on a disc whose variables have moved, and the length of their shifted position.
    fn disc_force(&self, disc: usize, moved: impl Fn(usize) -> f64) -> ([f64; 2], f64) {
        let (_, pair, radius) = self.scaled.discs[disc];
        let x = pair.map(|i| self.centre.x[i]);
        let u = [0, 1].map(|k| moved(pair[k]) + self.centre.forces[disc][k] / self.sigma);
        let z = [x[0] + u[0], x[1] + u[1]];
        let (before, size) = (x[0].hypot(x[1]), z[0].hypot(z[1]));
        let outside = (before - radius) + (2.0 * dot(&x, &u) + dot(&u, &u)) / (before + size);
        (if outside > 0.0 && size > 0.0 { z.map(|z| self.sigma * outside * z / size) } else { [0.0; 2] }, size)
    }

    /// The move d, with the forces that it meets.
    fn at(&self, d: Vec<f64>) -> Candidate {
        let w = (0..self.slacks.len()).map(|row| self.row_force(row, self.scaled.rows.rows.row_dot(row, &d))).collect();
        let forces = (0..self.scaled.discs.len()).map(|disc| self.disc_force(disc, |i| d[i]).0).collect();
        Candidate { x: d, w, forces }
    }

    fn add_forces(&self, w: &[f64], forces: &[[f64; 2]], sum: &mut [f64]) {
        self.scaled.rows.rows.add_transposed(1.0, w, sum);
        for (&(_, pair, _), force) in self.scaled.discs.iter().zip(forces) {
            pair.iter().zip(force).for_each(|(&i, force)| sum[i] += force);
        }
    }

    /// (A + ε I) v.
    fn stiffness(&self, v: &[f64]) -> Vec<f64> {
        let mut y = image(self.scaled, v);
        add_scaled(&mut y, self.epsilon, v);
        y
    }

    fn minimise(&self, enough: f64, steps: &mut Steps, max_iterations: usize) -> Candidate {
        let (mut moved, mut first, mut last) = (self.at(vec![0.0; self.g.len()]), None, None);
        for _ in 0..MOST_NEWTON_STEPS.min(max_iterations - steps.total()) {
            let mut smooth = self.stiffness(&moved.x);
            add_scaled(&mut smooth, 1.0, &self.g);
            let mut gradient = smooth.clone();
            self.add_forces(&moved.w, &moved.forces, &mut gradient);
            let size = norm(&gradient);
            let noise = 8.0 * f64::EPSILON * ((1.0 + self.sigma) * norm(&moved.x) + norm(&moved.w) + norm(&smooth));
            let is_small = size <= enough.max(ROUND_SHARE * *first.get_or_insert(size));
            if is_small || size <= noise && last.is_some_and(|last| size > 0.5 * last) {
                break;
            }
            last = Some(size);
            let Some(p) = self.newton_step(&moved, gradient) else { break };
            steps.outer += 1;
            let t = self.line_search(&moved.x, &smooth, &p);
            add_scaled(&mut moved.x, -t, &p);
            moved = self.at(moved.x);
        }
        moved
    }

    /// The Hessian's inverse times the gradient. Long rows border the matrix, as their squares would fill it.
    fn newton_step(&self, moved: &Candidate, mut gradient: Vec<f64>) -> Option<Vec<f64>> {
        let (scaled, rows, n, sigma) = (self.scaled, &self.scaled.rows.rows, gradient.len(), self.sigma);
        let room = scaled.a.entries().count() + 10_000;
        let (short, long): (Vec<usize>, Vec<usize>) =
            (0..moved.w.len()).filter(|&row| moved.w[row] > 0.0).partition(|&row| rows.row(row).len().pow(2) <= room);
        let short = selected(rows, short);
        let squares = product(&transposed(&short, n), &short, n);
        let mut terms: Vec<_> =
            scaled.a.entries().chain(entries(&squares).map(|(i, j, value)| (i, j, sigma * value))).collect();
        for (disc, &(_, pair, radius)) in
            scaled.discs.iter().enumerate().filter(|&(disc, _)| moved.forces[disc] != [0.0; 2])
        {
            let (force, size) = self.disc_force(disc, |i| moved.x[i]);
            let (normal, inside) = (force.map(|f| f / force[0].hypot(force[1])), radius / size);
            let bend = force[0].hypot(force[1]) / size;
            let entry = |a: usize, b: usize| sigma * inside * normal[a] * normal[b] + if a == b { bend } else { 0.0 };
            terms.extend([(0, 0), (0, 1), (1, 0), (1, 1)].map(|(a, b)| (pair[a], pair[b], entry(a, b))));
        }
        terms.extend((0..n).map(|i| (i, i, self.epsilon)));
        for (at, &row) in (n..).zip(&long) {
            terms.extend(rows.row(row).flat_map(|(j, value)| [(at, j, value), (j, at, value)]).chain([(
                at,
                at,
                -1.0 / sigma,
            )]));
        }
        let hessian = Symmetric(assemble(n + long.len(), terms));
        let diagonal = hessian.diagonal();
        let factorise = if long.is_empty() { Inverse::new } else { Inverse::indefinite };
        // Where σ swamps ε a larger diagonal restores the pivots, and the step still descends.
        let inverse = factorise(&hessian).or_else(|| {
            [1e-13, 1e-11, 1e-8].iter().find_map(|shift| factorise(&hessian.shifted(|i| shift * diagonal[i])))
        })?;
        gradient.resize(hessian.order(), 0.0);
        Some(image(&inverse, &gradient)[..n].to_vec())
    }

    /// The minimum along d − t p, by bisection on the slope.
    fn line_search(&self, d: &[f64], smooth: &[f64], p: &[f64]) -> f64 {
        let (rows, discs) = (&self.scaled.rows.rows, &self.scaled.discs);
        let (start, curvature, moved, rates) =
            (dot(smooth, p), dot(p, &self.stiffness(p)), times(rows, d), times(rows, p));
        let descends = |t: f64| {
            let of_rows = (0..rates.len()).map(|row| rates[row] * self.row_force(row, moved[row] - t * rates[row]));
            let of_disc =
                |disc: usize| dot(&discs[disc].1.map(|i| p[i]), &self.disc_force(disc, |i| d[i] - t * p[i]).0);
            start - t * curvature + of_rows.chain((0..discs.len()).map(of_disc)).sum::<f64>() > 0.0
        };
        if descends(1.0 - 1e-6) && !descends(1.0 + 1e-6) {
            return 1.0;
        }
        let (mut low, mut high) = (0.0, 1.0);
        while high < 1e6 && descends(high) {
            (low, high) = (high, 2.0 * high);
        }
        for _ in 0..60 {
            let middle = 0.5 * (low + high);
            *(if descends(middle) { &mut low } else { &mut high }) = middle;
        }
        // The far end, so that a constraint at the minimum is active in the next step.
        high
    }

    /// Farkas: a combination of the constraints in which x cancels, and whose right-hand side is negative.
    fn proves_infeasible(&self, next: &Candidate) -> bool {
        let w: Vec<f64> = difference(&next.w, &self.centre.w).iter().map(|change| change.max(0.0)).collect();
        let forces = difference(next.forces.as_flattened(), self.centre.forces.as_flattened());
        let mut left = vec![0.0; self.g.len()];
        self.add_forces(&w, forces.as_chunks().0, &mut left);
        let of_discs: f64 =
            self.scaled.discs.iter().zip(forces.chunks(2)).map(|(disc, force)| disc.2 * norm(force)).sum();
        let (gap, size) = (-dot(&w, &self.scaled.rows.limits) - of_discs, norm(&w).hypot(norm(&forces)));
        let extent = norm(&self.centre.x) + norm(&next.x) + gap / size;
        gap > 1e-11 * size * extent && gap > REACH * extent * norm(&left)
    }

    fn proves_unbounded(&self, d: &[f64], target: f64) -> bool {
        let (scaled, size) = (self.scaled, norm(d));
        let mut approaches = times(&scaled.rows.rows, d)
            .into_iter()
            .chain(scaled.discs.iter().flat_map(|disc| disc.1.map(|i| d[i].abs())));
        self.epsilon * size > target
            && dot(&scaled.b, d) > 0.5 * self.epsilon * size * size
            && approaches.all(|rate| rate <= PARALLEL * size)
            && dot(d, &image(scaled, d)) <= FLAT * size * size
    }
}

//! The projection onto Ω: the one place that couples the separate constraints with the equalities.
//!
//! Proj(z) = clip(z − Gᵀα), where α is the root of φ(α) = G clip(z − Gᵀα) − e − ε(α − α₀). φ is the gradient of a
//! concave function, so Newton's method with an exact line search finds it. ε picks the root nearest to the guess α₀
//! where there are many, and leaves one where Ω is empty.

use fetidp_linalg::dense::{self, Mat, Spectrum};
use fetidp_linalg::{add_scaled, dot};

use crate::FeasibleSet;
use crate::constraint::{Constraint, Shape, combined, inner};

const EPSILON: f64 = 1e-12;
const TOLERANCE: f64 = 1e-14;
const MOST_NEWTON_STEPS: usize = 200;
const MOST_TRIALS: usize = 80;
/// A looser search stalls when the gaps dwarf the deformation.
const SEARCH_TOLERANCE: f64 = 1e-6;

struct Trial {
    alpha: Vec<f64>,
    phi: Vec<f64>,
    /// G J Gᵀ, with J the derivative of the clip.
    gram: Mat<f64>,
    /// ‖G clip − e‖.
    missed: f64,
    solved: bool,
}

impl FeasibleSet<'_> {
    /// Projects z onto the equalities and the sets that `shape` names, from the guess α. Returns ‖G z − e‖.
    pub(crate) fn project(
        &self,
        z: &mut [f64],
        alpha: &mut Vec<f64>,
        shape: impl Fn(usize, &Constraint) -> Shape,
    ) -> f64 {
        let mut missed = 0.0;
        if !alpha.is_empty() {
            let root = find_root(alpha, |trial| self.evaluate(z, trial, alpha, &shape));
            (*alpha, missed) = (root.alpha, root.missed);
        }
        let shift = self.equalities.shift(alpha);
        for (index, constraint) in self.each() {
            let shifted = combined(constraint.get(z), -1.0, shift.on(constraint));
            constraint.set(z, shape(index, constraint).clip(shifted));
        }
        missed
    }

    fn evaluate(
        &self,
        z: &[f64],
        alpha: Vec<f64>,
        guess: &[f64],
        shape: impl Fn(usize, &Constraint) -> Shape,
    ) -> Trial {
        let equalities = &self.equalities;
        let (shift, given) = (equalities.shift(&alpha), equalities.given());
        let sums = self.vector_sum(1 + given + equalities.triangle(), |index, constraint, sums| {
            let (y, jacobian) =
                shape(index, constraint).project(combined(constraint.get(z), -1.0, shift.on(constraint)));
            sums[0] += inner(y, y);
            equalities.add_product(constraint, y, &mut sums[1..]);
            equalities.add_gram(constraint, &jacobian, &mut sums[1 + given..]);
        });
        let norm = |v: &[f64]| dot(v, v).sqrt();
        let mut phi = equalities.product(&sums[1..]);
        add_scaled(&mut phi, -1.0, &equalities.e);
        let missed = norm(&phi);
        (0..phi.len()).for_each(|k| phi[k] -= EPSILON * (alpha[k] - guess[k]));
        let solved = norm(&phi) <= TOLERANCE * (norm(&equalities.e) + sums[0].sqrt() + norm(&alpha));
        Trial { gram: equalities.gram(&sums[1 + given..]), alpha, phi, missed, solved }
    }
}

fn find_root(guess: &[f64], evaluate: impl Fn(Vec<f64>) -> Trial) -> Trial {
    let mut current = evaluate(guess.to_vec());
    for _ in 0..MOST_NEWTON_STEPS {
        if current.solved {
            break;
        }
        let spectrum = Spectrum::new(current.gram.as_ref());
        let mut p = dense::apply_transposed(&spectrum.vectors, &current.phi);
        p.iter_mut().zip(&spectrum.values).for_each(|(p, value)| *p /= value.max(0.0) + EPSILON);
        let next = search(&current, &dense::apply(&spectrum.vectors, &p), &evaluate);
        let stalled = next.alpha == current.alpha || !next.missed.is_finite();
        current = next;
        if stalled {
            break;
        }
    }
    current
}

/// Finds the root of the decreasing function pᵀφ(α + t p), by Newton steps within a shrinking bracket.
fn search(start: &Trial, p: &[f64], evaluate: impl Fn(Vec<f64>) -> Trial) -> Trial {
    let at = |t: f64| evaluate(start.alpha.iter().zip(p).map(|(alpha, p)| alpha + t * p).collect());
    let (mut low, mut high, mut t) = (0.0, f64::INFINITY, 1.0);
    for _ in 0..MOST_TRIALS {
        let trial = at(t);
        let value = dot(p, &trial.phi);
        if value > 0.0 {
            low = t
        } else {
            high = t
        }
        if trial.solved || value.abs() <= SEARCH_TOLERANCE * dot(p, &start.phi) || high - low <= 1e-15 * low {
            return trial;
        }
        let newton = t + value / (dot(p, &dense::apply(&trial.gram, p)).max(0.0) + EPSILON * dot(p, p));
        t = match () {
            _ if low < newton && newton < high => newton,
            _ if low == 0.0 => high / 32.0,
            _ if high.is_infinite() => 2.0 * low,
            _ => (low * high).sqrt(),
        };
    }
    at(low)
}

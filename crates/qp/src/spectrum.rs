//! Estimates of eigenvalues.

use fetidp_linalg::add_scaled;
use fetidp_linalg::dense::{Mat, Spectrum};

use crate::{Operator, Space};

const MOST_STEPS: usize = 40;

/// ‖A‖ from below, by Lanczos steps until one adds less than the share `tolerance`.
pub(crate) fn norm(space: &dyn Space, a: &dyn Operator, tolerance: f64) -> f64 {
    // Irregular but positive, as the largest eigenvector is often smooth; and the same however segments are spread.
    let irregular = |index: usize| ((index + 1) as f64 * 0.618_033_988_749_895).fract();
    let mut next: Vec<f64> =
        space.segments().windows(2).flat_map(|ends| (0..ends[1] - ends[0]).map(irregular)).collect();
    let (mut v, mut previous) = (vec![0.0; next.len()], vec![0.0; next.len()]);
    let mut tridiagonal = Mat::zeros(MOST_STEPS, MOST_STEPS);
    let mut largest = 0.0;
    for k in 0..MOST_STEPS {
        let beta = space.dot(&next, &next).sqrt();
        if beta <= 1e-12 * largest {
            break;
        }
        std::mem::swap(&mut previous, &mut v);
        v.iter_mut().zip(&next).for_each(|(v, next)| *v = next / beta);
        a.apply(&v, &mut next);
        tridiagonal[(k, k)] = space.dot(&v, &next);
        add_scaled(&mut next, -tridiagonal[(k, k)], &v);
        if k > 0 {
            tridiagonal[(k, k - 1)] = beta;
            add_scaled(&mut next, -beta, &previous);
        }
        let before =
            std::mem::replace(&mut largest, Spectrum::new(tridiagonal.submatrix(0, 0, k + 1, k + 1)).values[k]);
        if k > 2 && largest - before <= tolerance * largest {
            break;
        }
    }
    largest
}

//! Ordered variables (Birkett, 1989).

use std::ops::Range;

use crate::Operator;

/// The substitution x = L y that turns x₁ ≤ x₂ ≤ … on a range of variables into bounds: y₁ = x₁, and the other y are
/// the increments, which must not be negative. As an [`Operator`] it is LᵀA L.
///
/// The range lies within one segment. The condition number grows with the square of its length.
pub struct Ordered<'a> {
    hessian: &'a dyn Operator,
    rows: Range<usize>,
}

impl<'a> Ordered<'a> {
    /// Orders the variables `rows` of a problem with this Hessian.
    pub fn new(hessian: &'a dyn Operator, rows: Range<usize>) -> Self {
        Ordered { hessian, rows }
    }

    /// x = L y.
    pub fn values(&self, y: &[f64]) -> Vec<f64> {
        let mut x = y.to_vec();
        self.rows.clone().skip(1).for_each(|i| x[i] += x[i - 1]);
        x
    }

    /// Lᵀb, the right-hand side for y.
    pub fn rhs(&self, b: &[f64]) -> Vec<f64> {
        let mut sums = b.to_vec();
        self.sum_backwards(&mut sums);
        sums
    }

    fn sum_backwards(&self, v: &mut [f64]) {
        self.rows.clone().skip(1).rev().for_each(|i| v[i - 1] += v[i]);
    }
}

impl Operator for Ordered<'_> {
    fn apply(&self, y: &[f64], image: &mut [f64]) {
        self.hessian.apply(&self.values(y), image);
        self.sum_backwards(image);
    }
}

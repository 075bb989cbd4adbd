//! The equalities G x = e.
//!
//! The caller's rows are sparse, and are kept so. The minimisers see the orthonormal combinations Qᵀ of them.

use fetidp_linalg::SparseRows;
use fetidp_linalg::dense::{self, Mat};

use crate::constraint::{Constraint, Jacobian, Local};

#[derive(Clone)]
pub(crate) struct Equalities {
    /// For each variable, its coefficients in the caller's equalities.
    pub columns: SparseRows,
    pub q: Mat<f64>,
    /// The orthonormal combinations of the caller's equalities that no variable enters.
    pub void: Mat<f64>,
    pub e: Vec<f64>,
}

/// Gᵀα, ready to be evaluated on any variable.
pub(crate) struct Shift<'a> {
    columns: &'a SparseRows,
    pub raw: Vec<f64>,
}

impl Shift<'_> {
    #[inline]
    pub fn on(&self, constraint: &Constraint) -> Local {
        if self.raw.is_empty() { [0.0; 3] } else { constraint.map(|row| self.columns.row_dot(row, &self.raw)) }
    }
}

impl Equalities {
    pub fn none() -> Self {
        Equalities { columns: SparseRows::default(), q: Mat::new(), void: Mat::new(), e: Vec::new() }
    }

    /// The number of the caller's equalities.
    pub fn given(&self) -> usize {
        self.q.nrows()
    }

    pub fn count(&self) -> usize {
        self.q.ncols()
    }

    pub fn shift(&self, alpha: &[f64]) -> Shift<'_> {
        Shift { columns: &self.columns, raw: dense::apply(&self.q, alpha) }
    }

    /// Adds a constraint's part of the caller's G v.
    pub fn add_product(&self, constraint: &Constraint, v: Local, sums: &mut [f64]) {
        constraint.rows().iter().zip(v).for_each(|(&row, value)| self.columns.add_row(row, value, sums));
    }

    pub fn product(&self, sums: &[f64]) -> Vec<f64> {
        dense::apply_transposed(&self.q, &sums[..self.given()])
    }

    /// The number of sums in a Gram matrix.
    pub fn triangle(&self) -> usize {
        self.given() * (self.given() + 1) / 2
    }

    /// Adds a constraint's part of one triangle of the caller's G J Gᵀ.
    pub fn add_gram(&self, constraint: &Constraint, jacobian: &Jacobian, sums: &mut [f64]) {
        for (&first, weights) in constraint.rows().iter().zip(jacobian) {
            for (&second, &weight) in constraint.rows().iter().zip(weights).filter(|(_, weight)| **weight != 0.0) {
                for (i, left) in self.columns.row(first) {
                    for (j, right) in self.columns.row(second).filter(|&(j, _)| j <= i) {
                        sums[i * (i + 1) / 2 + j] += left * weight * right;
                    }
                }
            }
        }
    }

    pub fn gram(&self, sums: &[f64]) -> Mat<f64> {
        let given = Mat::from_fn(self.given(), self.given(), |i, j| sums[i.max(j) * (i.max(j) + 1) / 2 + i.min(j)]);
        dense::congruence(given.as_ref(), self.q.as_ref())
    }
}

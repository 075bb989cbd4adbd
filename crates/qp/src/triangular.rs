//! Preconditioners W = E Eᵀ with a triangular E, in the matrix's own order of rows.

use std::fmt;

use fetidp_linalg::SparseRows;

use crate::{Operator, Symmetric};

/// How to approximate A = D + L + Lᵀ by E Eᵀ.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Splitting {
    /// Jacobi, or DIAG: E = D^½.
    Jacobi,
    /// SSOR, or SOR, with ω in (0, 2): E = (D/ω + L)(D/ω)^−½. With ω = 1 it is symmetric Gauss-Seidel.
    Ssor(f64),
    /// ILL: Cholesky's elimination without the updates outside the pattern of A.
    Incomplete,
    /// ILLD: those updates go to the diagonal, which keeps the row sums.
    Modified,
    /// LL: the complete Cholesky factor.
    Complete,
}

/// An elimination met a pivot that is not positive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Breakdown {
    /// The pivot's row, from 0.
    pub row: usize,
}

impl fmt::Display for Breakdown {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "the pivot of row {} is not positive", self.row + 1)
    }
}

impl std::error::Error for Breakdown {}

/// The factor E. As an [`Operator`] it is (E Eᵀ)⁻¹.
pub struct Triangular {
    /// E = L D^½ with a unit diagonal in L. These are the columns of L below that.
    columns: SparseRows,
    /// D⁻¹. Zero leaves a row out.
    reciprocals: Vec<f64>,
}

/// A pivot this far below its diagonal entry is round-off.
const LEAST_PIVOT: f64 = 1e-14;

impl Triangular {
    /// Factorises a matrix.
    pub fn new(a: &Symmetric, splitting: Splitting) -> Result<Self, Breakdown> {
        let positive = |pivot: f64, diagonal: f64| (pivot > LEAST_PIVOT * diagonal.abs()).then(|| 1.0 / pivot);
        let omega = match splitting {
            Splitting::Jacobi => 1.0,
            Splitting::Ssor(omega) => omega,
            Splitting::Incomplete => return eliminate(a, pattern(a), false, positive),
            Splitting::Modified => return eliminate(a, pattern(a), true, positive),
            Splitting::Complete => return Self::complete(a, positive),
        };
        let (mut columns, mut reciprocals) = (SparseRows::default(), Vec::new());
        for (row, diagonal) in a.diagonal().into_iter().enumerate() {
            let reciprocal = positive(diagonal / omega, diagonal).ok_or(Breakdown { row })?;
            let below = a.0.row(row).filter(|entry| entry.0 > row && splitting != Splitting::Jacobi);
            columns.push(below.map(|(i, value)| (i, value * reciprocal)));
            reciprocals.push(reciprocal);
        }
        Ok(Triangular { columns, reciprocals })
    }

    /// L D Lᵀ with all its fill. `invert` gives the entry of D⁻¹ for a pivot and the diagonal entry it came from.
    pub(crate) fn complete(a: &Symmetric, invert: impl Fn(f64, f64) -> Option<f64>) -> Result<Self, Breakdown> {
        let mut filled = pattern(a);
        for j in 0..filled.len() {
            filled[j].sort_unstable();
            filled[j].dedup();
            let (done, later) = filled.split_at_mut(j + 1);
            if let [parent, rest @ ..] = &done[j][..] {
                later[*parent as usize - j - 1].extend_from_slice(rest);
            }
        }
        eliminate(a, filled, false, invert)
    }

    fn down(&self, v: &mut [f64]) {
        (0..v.len()).for_each(|j| self.columns.add_row(j, -v[j], v));
    }

    fn up(&self, v: &mut [f64]) {
        (0..v.len()).rev().for_each(|j| v[j] -= self.columns.row_dot(j, v));
    }

    /// Overwrites v with E⁻¹v.
    pub(crate) fn forward(&self, v: &mut [f64]) {
        self.down(v);
        v.iter_mut().zip(&self.reciprocals).for_each(|(v, reciprocal)| *v *= reciprocal.sqrt());
    }

    /// Overwrites v with E⁻ᵀv.
    pub(crate) fn backward(&self, v: &mut [f64]) {
        v.iter_mut().zip(&self.reciprocals).for_each(|(v, reciprocal)| *v *= reciprocal.sqrt());
        self.up(v);
    }

    pub(crate) fn solve(&self, v: &mut [f64]) {
        self.down(v);
        v.iter_mut().zip(&self.reciprocals).for_each(|(v, reciprocal)| *v *= reciprocal);
        self.up(v);
    }
}

impl Operator for Triangular {
    fn apply(&self, x: &[f64], y: &mut [f64]) {
        y.copy_from_slice(x);
        self.solve(y);
    }

    fn factor(&self) -> Option<&Triangular> {
        Some(self)
    }
}

/// For each column, its rows below the diagonal.
fn pattern(a: &Symmetric) -> Vec<Vec<u32>> {
    (0..a.order()).map(|j| a.0.row(j).filter(|entry| entry.0 > j).map(|entry| entry.0 as u32).collect()).collect()
}

/// Left-looking elimination within a pattern. Updates outside it are dropped, or with `lump` go to the diagonal.
fn eliminate(
    a: &Symmetric,
    pattern: Vec<Vec<u32>>,
    lump: bool,
    invert: impl Fn(f64, f64) -> Option<f64>,
) -> Result<Triangular, Breakdown> {
    let (n, diagonal) = (a.order(), a.diagonal());
    let (mut pivots, mut reciprocals) = (diagonal.clone(), vec![0.0; n]);
    // The columns of L D; and for each row, the columns that reach it and where.
    let (mut values, mut reaching) = (Vec::<Vec<f64>>::new(), vec![Vec::<(u32, u32)>::new(); n]);
    let (mut column, mut kept_by) = (vec![0.0; n], vec![usize::MAX; n]);
    for k in 0..n {
        pattern[k].iter().for_each(|&i| kept_by[i as usize] = k);
        a.0.row(k).filter(|entry| entry.0 > k).for_each(|(i, value)| column[i] = value);
        for (j, at) in std::mem::take(&mut reaching[k]).into_iter().map(|(j, at)| (j as usize, at as usize)) {
            let factor = values[j][at] * reciprocals[j];
            pivots[k] -= factor * values[j][at];
            for (&i, value) in pattern[j].iter().zip(&values[j]).skip(at + 1) {
                if kept_by[i as usize] == k {
                    column[i as usize] -= factor * value;
                } else if lump {
                    pivots[k] -= factor * value;
                    pivots[i as usize] -= factor * value;
                }
            }
        }
        reciprocals[k] = invert(pivots[k], diagonal[k]).ok_or(Breakdown { row: k })?;
        values.push(pattern[k].iter().map(|&i| std::mem::take(&mut column[i as usize])).collect());
        pattern[k].iter().zip(0..).for_each(|(&i, at)| reaching[i as usize].push((k as u32, at)));
    }
    let mut columns = SparseRows::default();
    for (j, values) in values.into_iter().enumerate() {
        columns.push(pattern[j].iter().zip(values).map(|(&i, value)| (i as usize, value * reciprocals[j])));
    }
    Ok(Triangular { columns, reciprocals })
}

//! Sparse matrices whose entries are known, whole in one process.

use fetidp_linalg::SparseRows;
use fetidp_linalg::dense::Mat;

use crate::{Operator, Subspace};

/// Row, column and value.
pub type Entry = (usize, usize, f64);

/// A sparse symmetric matrix.
#[derive(Clone, Debug)]
pub struct Symmetric(pub(crate) SparseRows);

impl Symmetric {
    /// A matrix of order n. Entries above the diagonal are ignored, and repeated ones add up.
    ///
    /// # Panics
    /// If an index is n or more.
    pub fn new(n: usize, entries: impl IntoIterator<Item = Entry>) -> Self {
        let lower = entries.into_iter().filter(|&(i, j, _)| j <= i);
        Symmetric(assemble(
            n,
            lower.flat_map(|(i, j, a)| [(i, j, a), (j, i, a)].into_iter().take(1 + usize::from(i > j))),
        ))
    }

    /// The number of rows.
    pub fn order(&self) -> usize {
        self.0.rows()
    }

    /// The entries of both triangles, row by row.
    pub fn entries(&self) -> impl Iterator<Item = Entry> {
        entries(&self.0)
    }

    pub(crate) fn diagonal(&self) -> Vec<f64> {
        (0..self.order()).map(|i| self.0.row(i).find(|entry| entry.0 == i).map_or(0.0, |entry| entry.1)).collect()
    }

    /// This matrix plus a diagonal one.
    pub(crate) fn shifted(&self, shift: impl Fn(usize) -> f64) -> Self {
        let n = self.order();
        Symmetric(assemble(n, self.entries().chain((0..n).map(|i| (i, i, shift(i))))))
    }

    /// Z A Zᵀ.
    pub(crate) fn congruence(&self, z: &SparseRows) -> Self {
        let n = self.order();
        Symmetric(product(&product(z, &self.0, n), &transposed(z, n), z.rows()))
    }
}

impl Operator for Symmetric {
    fn apply(&self, x: &[f64], y: &mut [f64]) {
        self.0.apply(x, y);
    }

    fn matrix(&self) -> Option<&Symmetric> {
        Some(self)
    }
}

/// A subspace for the conjugate projector of a known matrix, such as aggregations or traces of coarse functions.
pub struct Span {
    basis: SparseRows,
    image: SparseRows,
    gram: Mat<f64>,
}

impl Span {
    /// The span of the columns of U, given by its entries.
    pub fn new(a: &Symmetric, u: impl IntoIterator<Item = Entry>) -> Self {
        let u = assemble(a.order(), u);
        let width = entries(&u).map(|(_, j, _)| j + 1).max().unwrap_or(0);
        let mut squares = vec![0.0; width];
        entries(&u).for_each(|(_, j, value)| squares[j] += value * value);
        let basis = assemble(a.order(), entries(&u).map(|(i, j, value)| (i, j, value / squares[j].sqrt())));
        let image = product(&a.0, &basis, width);
        let mut gram = Mat::zeros(width, width);
        entries(&product(&transposed(&basis, width), &image, width)).for_each(|(i, j, value)| gram[(i, j)] = value);
        Span { basis, image, gram }
    }
}

impl Subspace for Span {
    fn basis(&self) -> &SparseRows {
        &self.basis
    }

    fn gram(&self) -> &Mat<f64> {
        &self.gram
    }

    fn add_image(&self, mu: &[f64], y: &mut [f64]) {
        (0..y.len()).for_each(|row| y[row] += self.image.row_dot(row, mu));
    }
}

pub(crate) fn entries(a: &SparseRows) -> impl Iterator<Item = Entry> {
    (0..a.rows()).flat_map(|i| a.row(i).map(move |(j, value)| (i, j, value)))
}

/// Rows with ascending columns. Repeated entries add up, and zeros are left out.
pub(crate) fn assemble(rows: usize, entries: impl IntoIterator<Item = Entry>) -> SparseRows {
    let mut lists = vec![Vec::new(); rows];
    entries.into_iter().for_each(|(i, j, value)| lists[i].push((j, value)));
    let mut a = SparseRows::default();
    for mut list in lists {
        list.sort_by_key(|entry| entry.0);
        let sums = list.chunk_by(|a, b| a.0 == b.0).map(|run| (run[0].0, run.iter().map(|entry| entry.1).sum::<f64>()));
        a.push(sums.filter(|entry| entry.1 != 0.0));
    }
    a
}

pub(crate) fn transposed(a: &SparseRows, columns: usize) -> SparseRows {
    assemble(columns, entries(a).map(|(i, j, value)| (j, i, value)))
}

/// A B, where B has so many columns.
pub(crate) fn product(a: &SparseRows, b: &SparseRows, columns: usize) -> SparseRows {
    let (mut sums, mut seen_from, mut reached) = (vec![0.0; columns], vec![usize::MAX; columns], Vec::new());
    let mut c = SparseRows::default();
    for i in 0..a.rows() {
        for (k, left) in a.row(i) {
            for (j, right) in b.row(k) {
                if std::mem::replace(&mut seen_from[j], i) != i {
                    reached.push(j);
                }
                sums[j] += left * right;
            }
        }
        reached.sort_unstable();
        c.push(reached.drain(..).map(|j| (j, std::mem::take(&mut sums[j]))));
    }
    c
}

/// Some rows of a matrix.
pub(crate) fn selected(a: &SparseRows, rows: impl IntoIterator<Item = usize>) -> SparseRows {
    let mut part = SparseRows::default();
    rows.into_iter().for_each(|row| part.push(a.row(row)));
    part
}

/// A x, for a rectangular matrix.
pub(crate) fn times(a: &SparseRows, x: &[f64]) -> Vec<f64> {
    (0..a.rows()).map(|row| a.row_dot(row, x)).collect()
}

/// A x.
pub(crate) fn image(a: &dyn Operator, x: &[f64]) -> Vec<f64> {
    let mut y = vec![0.0; x.len()];
    a.apply(x, &mut y);
    y
}

/// a − b.
pub(crate) fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

/// The length of a vector that is whole in this process.
pub(crate) fn norm(x: &[f64]) -> f64 {
    fetidp_linalg::dot(x, x).sqrt()
}

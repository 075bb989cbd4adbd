//! A Cholesky factor in the form that solves fastest.
//!
//! Each supernode is cut into panels of at most eight columns. A panel [L₁₁; L₂₁] is stored as
//! [L₁₁⁻¹; −L₂₁L₁₁⁻¹], so that both substitutions are plain products that read memory from end to end.

use std::rc::Rc;

use faer::MatMut;

use crate::Symbolic;
use crate::kernels::*;
use crate::symbolic::Supernode;

/// How many right-hand sides are solved for at once.
const BATCH: usize = 16;
type Batch = [f64; BATCH];

/// The factor of the eliminated part of a matrix.
pub struct Factor {
    symbolic: Rc<Symbolic>,
    values: Vec<Lanes>,
    tallest: usize,
}

impl Supernode {
    fn tiles(&self) -> usize {
        (self.columns.len() + self.kept).div_ceil(LANES)
    }

    /// Each panel's number, width and length in storage.
    #[inline(always)]
    fn panels(&self) -> impl DoubleEndedIterator<Item = (usize, usize, usize)> {
        let (columns, tiles) = (self.columns.len(), self.tiles());
        (0..columns.div_ceil(LANES)).map(move |panel| {
            let width = LANES.min(columns - panel * LANES);
            (panel, width, width * (tiles - panel))
        })
    }
}

impl Factor {
    pub(crate) fn empty(symbolic: Rc<Symbolic>) -> Self {
        let length = symbolic.supernodes.iter().flat_map(Supernode::panels).map(|(_, _, length)| length).sum();
        let tallest = symbolic.supernodes.iter().map(Supernode::tiles).max().unwrap_or(0);
        Factor { values: Vec::with_capacity(length), tallest, symbolic }
    }

    /// Appends the next supernode, given column by column.
    pub(crate) fn push(&mut self, node: &Supernode, columns: &[f64], stride: usize) {
        push(&mut self.values, node, columns.as_chunks().0, stride / LANES);
    }

    /// The structure, which tells where each block stands in a right-hand side.
    pub fn symbolic(&self) -> &Symbolic {
        &self.symbolic
    }

    /// Overwrites x, which is in the order of elimination, with A⁻¹x. `scratch` grows as needed.
    pub fn solve(&self, x: &mut [f64], scratch: &mut Vec<f64>) {
        if scratch.len() < self.tallest * LANES {
            scratch.resize(self.tallest * LANES, 0.0);
        }
        solve(self, x, scratch.as_chunks_mut().0);
    }

    /// Overwrites each column of x, which is in the order of elimination, with its solution.
    pub fn solve_many(&self, mut x: MatMut<f64>) {
        let mut batch = vec![[0.0; BATCH]; x.nrows()];
        for left in (0..x.ncols()).step_by(BATCH) {
            let width = BATCH.min(x.ncols() - left);
            for (i, row) in batch.iter_mut().enumerate() {
                *row = std::array::from_fn(|j| if j < width { x[(i, left + j)] } else { 0.0 });
            }
            solve_batch(self, &mut batch);
            for j in 0..width {
                x.as_mut().col_mut(left + j).iter_mut().zip(&batch).for_each(|(x, row)| *x = row[j]);
            }
        }
    }
}

vectorised! {
    fn push(values: &mut Vec<Lanes>, node: &Supernode, columns: &[Lanes], stride: usize) {
        let rows = node.columns.len() + node.kept;
        for (panel, width, _) in node.panels() {
            let corner = &columns[panel * LANES * stride + panel..];
            with_width!(width, push_panel(values, corner, stride, rows - panel * LANES));
        }
    }
}

#[inline(always)]
fn push_panel<const N: usize>(values: &mut Vec<Lanes>, columns: &[Lanes], stride: usize, rows: usize) {
    let l_11: [Lanes; N] = std::array::from_fn(|j| columns[j * stride]);
    let reciprocals: [f64; N] = std::array::from_fn(|j| 1.0 / l_11[j][j]);
    for tile in 0..rows.div_ceil(LANES) {
        // The rows of [I; −L₂₁], then divided by L₁₁ from the right.
        let (first, end) = (if tile == 0 { N } else { 0 }, rows - tile * LANES);
        let mut block: [Lanes; N] = std::array::from_fn(|j| columns[j * stride + tile].map(|value| -value));
        if first > 0 || end < LANES {
            for j in 0..N {
                let outside = |i| if i == j && tile == 0 { 1.0 } else { 0.0 };
                block[j] = std::array::from_fn(|i| if first <= i && i < end { block[j][i] } else { outside(i) });
            }
        }
        for j in (0..N).rev() {
            let mut sum = block[j];
            for k in j + 1..N {
                multiply_add(&mut sum, &block[k], &[-l_11[j][k]; LANES]);
            }
            block[j] = sum.map(|value| value * reciprocals[j]);
        }
        values.extend_from_slice(&block);
        keep_loop_scalar();
    }
}

vectorised! {
    fn solve(factor: &Factor, x: &mut [f64], front: &mut [Lanes]) {
        let symbolic = &*factor.symbolic;
        let mut at = 0;
        for node in &symbolic.supernodes {
            let (front, columns) = (&mut front[..node.tiles()], node.columns.len());
            front.fill([0.0; LANES]);
            for (panel, width, length) in node.panels() {
                let own = &mut x[node.columns.start + panel * LANES..];
                with_width!(width, forward(&factor.values[at..at + length], own, &mut front[panel..]));
                at += length;
            }
            let below = &symbolic.rows[node.below.start..][..node.kept];
            below.iter().zip(&front.as_flattened()[columns..]).for_each(|(&row, value)| x[row as usize] += value);
        }
        for node in symbolic.supernodes.iter().rev() {
            let (front, columns) = (&mut front[..node.tiles()], node.columns.len());
            let below = &symbolic.rows[node.below.start..][..node.kept];
            front[front.len() - 1] = [0.0; LANES];
            front.as_flattened_mut()[..columns].copy_from_slice(&x[node.columns.clone()]);
            below.iter().zip(&mut front.as_flattened_mut()[columns..]).for_each(|(&row, value)| *value = x[row as usize]);
            for (panel, width, length) in node.panels().rev() {
                at -= length;
                let own = &mut x[node.columns.start + panel * LANES..];
                with_width!(width, backward(&factor.values[at..at + length], own, &mut front[panel..]));
            }
        }
    }
}

#[inline(always)]
fn forward<const N: usize>(panel: &[Lanes], own: &mut [f64], front: &mut [Lanes]) {
    let x: [f64; N] = std::array::from_fn(|j| own[j] + front[0][j]);
    front[0] = std::array::from_fn(|i| if i < N { 0.0 } else { front[0][i] });
    add_panel::<N>(panel, &x, front);
    own[..N].copy_from_slice(&front[0][..N]);
}

#[inline(always)]
fn backward<const N: usize>(panel: &[Lanes], own: &mut [f64], front: &mut [Lanes]) {
    let x = transposed_panel::<N>(panel, front);
    front[0] = std::array::from_fn(|i| if i < N { x[i] } else { front[0][i] });
    own[..N].copy_from_slice(&x[..N]);
}

vectorised! {
    fn solve_batch(factor: &Factor, x: &mut [Batch]) {
        let symbolic = &*factor.symbolic;
        let mut rows = Vec::with_capacity(factor.tallest * LANES);
        let list_rows = |node: &Supernode, rows: &mut Vec<u32>| {
            rows.clear();
            rows.extend(node.columns.start as u32..node.columns.end as u32);
            rows.extend_from_slice(&symbolic.rows[node.below.start..][..node.kept]);
        };
        let mut at = 0;
        for node in &symbolic.supernodes {
            list_rows(node, &mut rows);
            // Constraint vectors are sparse, so most of the lower tree has nothing to pass up.
            let idle = x[node.columns.clone()].iter().all(|row| *row == [0.0; BATCH]);
            for (panel, width, length) in node.panels() {
                if !idle {
                    with_width!(width, forward_batch(&factor.values[at..at + length], &rows[panel * LANES..], x));
                }
                at += length;
            }
        }
        for node in symbolic.supernodes.iter().rev() {
            list_rows(node, &mut rows);
            for (panel, width, length) in node.panels().rev() {
                at -= length;
                with_width!(width, backward_batch(&factor.values[at..at + length], &rows[panel * LANES..], x));
            }
        }
    }
}

#[inline(always)]
fn forward_batch<const N: usize>(panel: &[Lanes], rows: &[u32], x: &mut [Batch]) {
    let own: [Batch; N] = std::array::from_fn(|j| std::mem::take(&mut x[rows[j] as usize]));
    for (tile, rows) in panel.as_chunks::<N>().0.iter().zip(rows.chunks(LANES)) {
        for (lane, &row) in rows.iter().enumerate() {
            let mut sum = x[row as usize];
            for j in 0..N {
                multiply_add(&mut sum, &own[j], &[tile[j][lane % LANES]; BATCH]);
            }
            x[row as usize] = sum;
            keep_loop_scalar();
        }
    }
}

#[inline(always)]
fn backward_batch<const N: usize>(panel: &[Lanes], rows: &[u32], x: &mut [Batch]) {
    let mut sums = [[0.0; BATCH]; N];
    for (tile, rows) in panel.as_chunks::<N>().0.iter().zip(rows.chunks(LANES)) {
        for (lane, &row) in rows.iter().enumerate() {
            let known = &x[row as usize];
            for j in 0..N {
                multiply_add(&mut sums[j], known, &[tile[j][lane % LANES]; BATCH]);
                keep_loop_scalar();
            }
        }
    }
    x[rows[0] as usize..][..N].copy_from_slice(&sums);
}

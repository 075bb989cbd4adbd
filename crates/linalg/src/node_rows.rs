//! Some block rows of a matrix whose blocks are nodes of one size.

use crate::BlockMatrix;

/// A rectangular piece of a [`BlockMatrix`], renumbered.
pub struct NodeRows {
    size: usize,
    starts: Vec<u32>,
    /// The first column of each block.
    columns: Vec<u32>,
    values: Vec<f64>,
}

impl NodeRows {
    /// The rows of `nodes`, in the columns of those nodes that have a position. A node has at most three unknowns.
    pub fn new(matrix: &BlockMatrix, nodes: &[u32], position: &[Option<usize>]) -> Self {
        let size = matrix.pattern().range(0).len();
        assert!((1..=3).contains(&size));
        let kept =
            |&node: &u32| matrix.row(node).filter_map(|(other, values)| Some((position[other as usize]?, values)));
        let blocks = nodes.iter().flat_map(kept).count();
        let (mut starts, mut columns, mut values) =
            (vec![0], Vec::with_capacity(blocks), Vec::with_capacity(blocks * size * size));
        for node in nodes {
            for (column, block) in kept(node) {
                columns.push(column as u32);
                values.extend_from_slice(block);
            }
            starts.push(columns.len() as u32);
        }
        NodeRows { size, starts, columns, values }
    }

    /// Sets y += `factor` A x.
    pub fn add_product(&self, factor: f64, x: &[f64], y: &mut [f64]) {
        match self.size {
            1 => self.sized_product::<1>(factor, x, y),
            2 => self.sized_product::<2>(factor, x, y),
            _ => self.sized_product::<3>(factor, x, y),
        }
    }

    /// Sets y += `factor` Aᵀ x.
    pub fn add_transposed(&self, factor: f64, x: &[f64], y: &mut [f64]) {
        match self.size {
            1 => self.sized_transposed::<1>(factor, x, y),
            2 => self.sized_transposed::<2>(factor, x, y),
            _ => self.sized_transposed::<3>(factor, x, y),
        }
    }

    fn rows<const N: usize>(&self) -> impl Iterator<Item = impl Iterator<Item = (usize, &[[f64; N]; N])>> {
        let blocks = self.values.as_chunks::<N>().0.as_chunks::<N>().0;
        let ranges = self.starts.windows(2).map(|ends| ends[0] as usize..ends[1] as usize);
        ranges.map(|range| self.columns[range.clone()].iter().map(|&column| column as usize).zip(&blocks[range]))
    }

    fn sized_product<const N: usize>(&self, factor: f64, x: &[f64], y: &mut [f64]) {
        for (row, y) in self.rows::<N>().zip(y.as_chunks_mut::<N>().0) {
            let mut sums = [0.0; N];
            for (column, block) in row {
                let x = &x[column..column + N];
                (0..N).for_each(|a| sums[a] += (1..N).fold(block[a][0] * x[0], |sum, b| sum + block[a][b] * x[b]));
            }
            (0..N).for_each(|a| y[a] += factor * sums[a]);
        }
    }

    fn sized_transposed<const N: usize>(&self, factor: f64, x: &[f64], y: &mut [f64]) {
        for (row, x) in self.rows::<N>().zip(x.as_chunks::<N>().0) {
            let x = x.map(|x| factor * x);
            for (column, block) in row {
                let y = &mut y[column..column + N];
                (0..N).for_each(|b| y[b] += (1..N).fold(block[0][b] * x[0], |sum, a| sum + block[a][b] * x[a]));
            }
        }
    }
}

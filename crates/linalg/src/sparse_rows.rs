//! A general sparse matrix, stored by rows.

/// A sparse matrix that is built one row at a time.
#[derive(Clone, Debug)]
pub struct SparseRows {
    starts: Vec<u32>,
    columns: Vec<u32>,
    values: Vec<f64>,
    /// Whether every row has one entry, as gluing rows do. Products then need no inner loop.
    is_selection: bool,
}

impl Default for SparseRows {
    fn default() -> Self {
        SparseRows { starts: vec![0], columns: Vec::new(), values: Vec::new(), is_selection: true }
    }
}

impl SparseRows {
    /// Appends a row of (column, value).
    pub fn push(&mut self, row: impl IntoIterator<Item = (usize, f64)>) {
        for (column, value) in row {
            self.columns.push(column as u32);
            self.values.push(value);
        }
        self.starts.push(self.columns.len() as u32);
        self.is_selection &= self.columns.len() == self.rows();
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.starts.len() - 1
    }

    /// Whether some rows have no entries.
    pub fn is_zero(&self, rows: std::ops::Range<usize>) -> bool {
        self.starts[rows.start] == self.starts[rows.end]
    }

    /// The entries of a row.
    #[inline]
    pub fn row(&self, row: usize) -> impl ExactSizeIterator<Item = (usize, f64)> + Clone + '_ {
        let range = self.starts[row] as usize..self.starts[row + 1] as usize;
        self.columns[range.clone()].iter().zip(&self.values[range]).map(|(&column, &value)| (column as usize, value))
    }

    /// One row times x.
    #[inline]
    pub fn row_dot(&self, row: usize, x: &[f64]) -> f64 {
        self.row(row).fold(0.0, |sum, (column, value)| sum + value * x[column])
    }

    /// Adds `factor` times one row to y.
    #[inline]
    pub fn add_row(&self, row: usize, factor: f64, y: &mut [f64]) {
        self.row(row).for_each(|(column, value)| y[column] += factor * value);
    }

    /// Sets y = A x.
    pub fn apply(&self, x: &[f64], y: &mut [f64]) {
        let y = &mut y[..self.rows()];
        if self.is_selection {
            let entries = self.columns.iter().zip(&self.values);
            y.iter_mut().zip(entries).for_each(|(y, (&column, value))| *y = value * x[column as usize]);
        } else {
            y.iter_mut().enumerate().for_each(|(row, y)| *y = self.row_dot(row, x));
        }
    }

    /// Sets y += `factor` Aᵀ x.
    pub fn add_transposed(&self, factor: f64, x: &[f64], y: &mut [f64]) {
        let x = &x[..self.rows()];
        if self.is_selection {
            let entries = self.columns.iter().zip(&self.values);
            x.iter().zip(entries).for_each(|(x, (&column, value))| y[column as usize] += factor * x * value);
        } else {
            x.iter().enumerate().for_each(|(row, x)| self.add_row(row, factor * x, y));
        }
    }
}

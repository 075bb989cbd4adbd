//! Block sparse Cholesky factors and dense kernels.
//!
//! faer does the arithmetic of the factorisations. This crate adds what FETI-DP needs on top: an elimination that
//! stops at the boundary and leaves the Schur complement, checked pivots, and storage that streams through the vector
//! units in the iteration.

mod block_matrix;
pub mod dense;
mod factor;
mod kernels;
mod multifrontal;
mod ordering;
mod sparse_rows;
mod symbolic;
mod tiled;

pub use block_matrix::{BlockMatrix, Pattern};
pub use factor::Factor;
pub use kernels::{dot, padded};
pub use multifrontal::{Singular, Workspace};
pub use sparse_rows::SparseRows;
pub use symbolic::Symbolic;
pub use tiled::{SymmetricTiles, Tiles};

/// Sets y += a x.
pub fn add_scaled(y: &mut [f64], a: f64, x: &[f64]) {
    y.iter_mut().zip(x).for_each(|(y, x)| *y += a * x);
}

#[cfg(test)]
mod tests;

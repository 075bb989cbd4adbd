//! Block sparse Cholesky factors and dense kernels.

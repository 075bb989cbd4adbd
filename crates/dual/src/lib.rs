//! The FETI-DP dual problem and its solution.

//! The coarse problem of FETI-DP.

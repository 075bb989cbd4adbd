//! A FETI-DP solver for contact problems of solid mechanics on MPI clusters.

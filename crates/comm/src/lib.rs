//! Collectives, neighbour exchange and reproducible sums over MPI.

#!/bin/bash
# Runs a scaling study in one allocation, which needs as many tasks as the study's largest number of ranks:
#
#     sbatch --ntasks 64 --time 1:00:00 scaling.sbatch strong-scaling.toml [--output DIR]
#
# The nodes are exclusive, since a neighbour's memory traffic would change the times.
#
#SBATCH --job-name=fetidp-scaling
#SBATCH --exclusive
set -eu

# Load your cluster's MPI and HDF5 modules here.

exec "${FETIDP:-fetidp}" study "$@"

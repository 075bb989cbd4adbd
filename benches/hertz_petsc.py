#!/usr/bin/python3
"""The Hertz benchmark solved with PETSc: the yardstick for speed.

    [mpirun -n 2] benches/hertz_petsc.py --dim 2 --cells 256 --solver gamg

Needs Debian's python3-petsc4py-real and python3-scipy. A primal-dual active-set loop ties the closed node pairs and
hands each linear system to PETSc. Only the time inside PETSc's solver is counted: meshing, assembly and the loop's own
algebra are free, which favours the peer. Prints one JSON line. `one_solve_seconds` is the cheapest complete set-up and
solve of one linear system from a zero guess, that is, the cost of the problem without contact.
"""

import argparse
import itertools
import json
import os
import sys
import time
from pathlib import Path
from typing import Any

# These must precede the imports: a rank gets one thread, and Debian keeps petsc4py off Python's path.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("PETSC_DIR", str(min(Path("/usr/lib/petscdir").glob("petsc3*/*-real"), default="")))
sys.path.append(os.environ["PETSC_DIR"] + "/lib/python3/dist-packages")

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray
from petsc4py import PETSc

Array = NDArray[Any]

RADIUS, SIDE = 30.0, 10.0
LOAD = {2: 2000.0, 3: 500.0}
SOLVERS: dict[str, dict[str, str | float]] = {
    "cholmod": {"ksp_type": "preonly", "pc_type": "cholesky", "pc_factor_mat_solver_type": "cholmod"},
    "mumps": {"ksp_type": "preonly", "pc_type": "cholesky", "pc_factor_mat_solver_type": "mumps"},
    "gamg": {
        "ksp_type": "cg",
        "pc_type": "gamg",
        "ksp_rtol": 1e-6,
        "ksp_norm_type": "unpreconditioned",
        "pc_gamg_threshold": 0.01,
        "mg_levels_ksp_max_it": 1,
        "ksp_max_it": 500,
    },
}


def body(dim: int, n: int, upper: bool) -> tuple[Array, Array, Array]:
    """Node coordinates, cells, and the node numbers as a grid whose last axis is vertical."""
    grid = np.arange((n + 1) ** dim).reshape((n + 1,) * dim)
    x = np.stack(np.meshgrid(*[np.linspace(0, SIDE, n + 1)] * dim, indexing="ij"), -1).reshape(-1, dim)
    if upper:
        arc = RADIUS - np.sqrt(RADIUS**2 - (x[:, :-1] ** 2).sum(1))
        x[:, -1] = arc + (SIDE - arc) * x[:, -1] / SIDE
    else:
        x[:, -1] -= SIDE
    corners = itertools.product((0, 1), repeat=dim)
    cells = np.stack([grid[tuple(slice(c, n + c) for c in corner)].ravel() for corner in corners], 1)
    return x, cells, grid


def stiffness(x: Array, cells: Array, young: float, poisson: float) -> sp.csr_matrix:
    dim = x.shape[1]
    lam, mu = young * poisson / (1 + poisson) / (1 - 2 * poisson), young / 2 / (1 + poisson)
    signs = np.array(list(itertools.product((-1.0, 1.0), repeat=dim)))
    k = np.zeros(())
    for point in signs / np.sqrt(3):
        factors = (1 + signs * point) / 2
        local = signs / 2 * factors.prod(1, keepdims=True) / factors
        jacobian = np.einsum("eai,aj->eij", x[cells], local)
        g = local @ np.linalg.inv(jacobian)
        k = k + np.einsum("eai,ebj->eaibj", g * np.linalg.det(jacobian)[:, None, None], g)
    k = lam * k + mu * k.transpose(0, 1, 4, 3, 2) + mu * np.einsum("eakbk,ij->eaibj", k, np.eye(dim))
    dofs = (cells[:, :, None] * dim + np.arange(dim)).reshape(len(cells), -1)
    rows, cols = np.repeat(dofs, dofs.shape[1], 1), np.tile(dofs, dofs.shape[1])
    return sp.csr_matrix((k.ravel(), (rows.ravel(), cols.ravel())), shape=(x.size, x.size))


def rigid_modes(x: Array) -> Array:
    dim = x.shape[1]
    modes = [np.tile(np.eye(dim)[i], (len(x), 1)) for i in range(dim)]
    for i, j in itertools.combinations(range(dim), 2):
        modes.append(np.zeros_like(x))
        modes[-1][:, i], modes[-1][:, j] = -x[:, j], x[:, i]
    return np.linalg.qr(np.stack([m.ravel() for m in modes], 1))[0].T


def linear_solve(a: sp.csr_matrix, b: Array, guess: Array, modes: Array, dim: int) -> tuple[Array, float]:
    """Returns the solution on every rank and the seconds spent in PETSc's solver."""
    comm = PETSc.COMM_WORLD
    lo, hi = (len(b) // dim * r // comm.size * dim for r in (comm.rank, comm.rank + 1))
    rows = a[lo:hi]
    mat = PETSc.Mat().createAIJ([(hi - lo, len(b))] * 2, bsize=dim, csr=(rows.indptr, rows.indices, rows.data))
    mat.setOption(PETSc.Mat.Option.SPD, True)

    def vec(values: Array) -> PETSc.Vec:
        return PETSc.Vec().createWithArray(values[lo:hi].copy(), size=(hi - lo, len(b)), bsize=dim)

    mat.setNearNullSpace(PETSc.NullSpace().create(vectors=[vec(m) for m in modes]))
    ksp = PETSc.KSP().create()
    ksp.setOperators(mat)
    ksp.setFromOptions()
    ksp.setInitialGuessNonzero(ksp.getType() != "preonly")
    rhs, u = vec(b), vec(guess)
    comm.barrier()
    start = time.perf_counter()
    ksp.solve(rhs, u)
    comm.barrier()
    seconds = time.perf_counter() - start
    if ksp.getConvergedReason() <= 0:
        sys.exit(f"PETSc's solver failed with reason {ksp.getConvergedReason()}")
    scatter, whole = PETSc.Scatter.toAll(u)
    scatter.scatter(u, whole)
    ksp.destroy()
    mat.destroy()
    return whole.array.copy(), seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--dim", type=int, choices=(2, 3), default=2)
    parser.add_argument("--cells", type=int, default=256)
    parser.add_argument("--solver", choices=SOLVERS, default="mumps")
    args = parser.parse_args()
    dim, n = args.dim, args.cells
    for key, value in SOLVERS[args.solver].items():
        PETSc.Options()[key] = value

    (x_low, cells, grid), (x_up, _, _) = body(dim, n, False), body(dim, n, True)
    x, offset = np.vstack([x_low, x_up]), len(x_low)
    k = sp.block_diag([stiffness(x_low, cells, 7e4, 0.35), stiffness(x_up, cells, 2.1e5, 0.29)], "csr")

    def vertical(nodes: Array) -> Array:
        return np.asarray(nodes.ravel() * dim + dim - 1)

    edge = np.r_[0.5, np.ones(n - 1), 0.5] * SIDE / n
    area = edge if dim == 2 else np.outer(edge, edge).ravel()
    f = np.zeros(x.size)
    f[vertical(grid[..., -1] + offset)] = -LOAD[dim] * area
    fixed = np.zeros(x.shape, bool)
    fixed[:, :-1] = x[:, :-1] == 0
    fixed[grid[..., 0].ravel(), -1] = True
    slave, master = vertical(grid[..., -1]), vertical(grid[..., 0] + offset)
    gap, modes = x.ravel()[master], rigid_modes(x)

    active, u, times = gap <= 0, np.zeros(x.size), []
    while True:
        held = fixed.ravel().copy()
        held[slave[active]] = True
        pairs = sp.csr_matrix((np.ones(active.sum()), (slave[active], master[active])), shape=k.shape)
        tie = sp.diags((~held).astype(float)) + pairs
        shift = np.zeros(x.size)
        shift[slave[active]] = gap[active]
        a = (tie.T @ k @ tie + sp.diags(held * k.diagonal())).tocsr()
        a.sort_indices()
        v, seconds = linear_solve(a, tie.T @ (f - k @ shift), u * ~held, modes, dim)
        u = tie @ v + shift
        times.append(seconds)
        force = (f - k @ u)[slave]
        closed = np.where(active, force > 0, u[slave] - u[master] > gap)
        if (closed == active).all():
            break
        active = closed

    from_zero = times if args.solver != "gamg" else times[:1]
    result = {
        "solver": args.solver,
        "ranks": PETSc.COMM_WORLD.size,
        "dofs": x.size,
        "linear_solves": len(times),
        "seconds": sum(times),
        "one_solve_seconds": min(from_zero),
        "strain_energy": u @ (k @ u) / 2,
        "active_nodes": int(active.sum()),
        "max_pressure": (force / area)[active].max(),
        "top": u[vertical(grid[..., -1] + offset)[0]],
    }
    PETSc.Sys.Print(json.dumps(result))


if __name__ == "__main__":
    main()

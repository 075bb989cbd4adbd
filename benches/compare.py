#!/usr/bin/python3
"""Times fetidp with its default settings beside its peers, and prints ratios within this one run.

Parts (all by default):
  2d, 3d   the Hertz cases, in the default subdomains and in as many METIS parts, beside PETSc
  growth   the 2D case with ten times the unknowns
  ranks    the 2D case on one rank and on several
  tet10    an unstructured contact model made by Gmsh; with --calculix, beside CalculiX

fetidp's time is `seconds.total`, from reading the case to the last file, of the median run. PETSc's is only the time
inside its solver. The exit status is 1 if a program fails or the answers disagree.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent
HERTZ = {2: ROOT / "configs/hertz.toml", 3: ROOT / "configs/hertz3d.toml"}
# Emptied tables give the default settings, whatever the case file chooses.
DEFAULTS = ("solver={}", "decomposition={}")
MPI_ENVIRONMENT = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
ENERGY_TOLERANCE = 1e-5
# GAMG stops at a relative residual of 1e-6, which leaves its own energy 2e-5 from that of MUMPS.
PEER_TOLERANCE = {"mumps": ENERGY_TOLERANCE, "gamg": 1e-4}
# CalculiX enforces contact by a penalty, and pairs the faces in their deformed position.
REACTION_TOLERANCE = 0.02

Summary = dict[str, Any]


@dataclass(frozen=True)
class Sizes:
    cells: dict[int, int]
    tenfold_cells: int
    coarsening: float


FULL = Sizes(cells={2: 256, 3: 40}, tenfold_cells=810, coarsening=1)
SMALL = Sizes(cells={2: 32, 3: 8}, tenfold_cells=103, coarsening=3)


@dataclass
class Bench:
    fetidp: Path
    ranks: int
    repeats: int
    peers: list[str]
    calculix: bool
    sizes: Sizes
    scratch: Path
    all_agree: bool = True

    def run(self, *command: object, **environment: str) -> tuple[str, float]:
        """Returns the standard output and the wall time."""
        words = [str(word) for word in command]
        if shutil.which(words[0]) is None:
            sys.exit(f"{words[0]} is not installed\nhelp: `make bench` installs what the benchmarks need")
        start = time.perf_counter()
        done = subprocess.run(
            words,
            cwd=self.scratch,
            env=os.environ | MPI_ENVIRONMENT | environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            check=False,
        )
        if done.returncode != 0:
            sys.exit(f"{done.stdout[-2000:]}{done.stderr[-2000:]}\n{' '.join(words)}: exit status {done.returncode}")
        return done.stdout, time.perf_counter() - start

    def solve(self, label: str, case: Path, *settings: str, ranks: int | None = None) -> Summary:
        """Runs fetidp, and prints and returns the summary of its median run, with its wall time added."""
        output = self.scratch / "fetidp.out"
        options = [word for setting in (*DEFAULTS, *settings) for word in ("--set", setting)]
        runs: list[Summary] = []
        for _ in range(self.repeats):
            _, wall = self.run(
                "mpirun", "-n", ranks or self.ranks, self.fetidp, "--config", case, "--output", output, *options
            )
            runs.append(json.loads((output / "summary.json").read_text(encoding="utf-8")) | {"wall": wall})
            shutil.rmtree(output)
        runs.sort(key=seconds)
        median = runs[len(runs) // 2]
        print(
            f"  {label}: {seconds(median):.3f} s ({seconds(runs[0]):.3f} to {seconds(runs[-1]):.3f}), "
            f"{megabytes(median):.0f} MB over all ranks; {median['dofs']['primal']:,} unknowns, "
            f"{median['subdomains']} subdomains, {median['work']['operator_applications']} products"
        )
        print("    phases, s: " + ", ".join(f"{name} {spent:.3f}" for name, spent in median["phases"].items()))
        return median

    def check(self, quantity: str, ours: float, other: float, tolerance: float) -> None:
        difference = abs(ours - other) / abs(other)
        agrees = difference <= tolerance
        self.all_agree &= agrees
        print(
            f"    {quantity}: {ours:.9g} and {other:.9g}, {difference:.1e} apart: {'agree' if agrees else 'DISAGREE'}"
        )


def seconds(summary: Summary) -> float:
    return float(summary["seconds"]["total"])


def megabytes(summary: Summary) -> float:
    return float(summary["peak_memory_mb"]["sum"])


def beside_petsc(bench: Bench, dimension: int) -> None:
    case, cells = HERTZ[dimension], bench.sizes.cells[dimension]
    size = f"mesh.cells={cells}"
    default = bench.solve("default", case, size)
    metis = bench.solve("METIS parts", case, size, f"decomposition.subdomains={default['subdomains']}")
    bench.check("energy", metis["strain_energy"], default["strain_energy"], ENERGY_TOLERANCE)
    for solver in bench.peers:
        options = ("--dim", dimension, "--cells", cells, "--solver", solver)
        printed, _ = bench.run("mpirun", "-n", bench.ranks, HERE / "hertz_petsc.py", *options)
        peer = json.loads(printed.splitlines()[-1])
        one, whole = peer["one_solve_seconds"], peer["seconds"]
        print(f"  PETSc, {solver}: one solve {one:.3f} s; contact in {peer['linear_solves']} solves {whole:.3f} s")
        bench.check("energy", default["strain_energy"], peer["strain_energy"], PEER_TOLERANCE[solver])
        for label, ours in (("default", seconds(default)), ("METIS parts", seconds(metis))):
            print(f"    {label}: {ours / one:.2f} of its one solve, {ours / whole:.3f} of its contact solve")


def growth(bench: Bench) -> None:
    small, large = (
        bench.solve(f"cells = {cells}", HERTZ[2], f"mesh.cells={cells}")
        for cells in (bench.sizes.cells[2], bench.sizes.tenfold_cells)
    )
    print(
        f"  {large['dofs']['primal'] / small['dofs']['primal']:.1f} times the unknowns: "
        f"{seconds(large) / seconds(small):.1f} times the time, "
        f"{megabytes(large) / megabytes(small):.1f} times the memory"
    )


def speed_up(bench: Bench) -> None:
    size = f"mesh.cells={bench.sizes.cells[2]}"
    one, several = (bench.solve(f"ranks = {ranks}", HERTZ[2], size, ranks=ranks) for ranks in (1, bench.ranks))
    bench.check("energy", several["strain_energy"], one["strain_energy"], tolerance=0.0)
    print(f"  {bench.ranks} ranks are {seconds(one) / seconds(several):.2f} times as fast as one")


def tet10(bench: Bench) -> None:
    case = bench.scratch / "punch.toml"
    shutil.copy(HERE / case.name, case)
    mesh = case.with_suffix(".msh")
    bench.run("gmsh", "-3", HERE / "punch.geo", "-setnumber", "coarsening", bench.sizes.coarsening, "-o", mesh)
    ours = bench.solve("default", case)
    reaction = ours["reactions"][0][2]
    print(f"    reaction {reaction:.6g}; {ours['wall']:.3f} s with the start of MPI")
    if not bench.calculix:
        return
    import calculix  # Only this part needs meshio.

    calculix.write_deck(case)
    threads = str(bench.ranks)
    _, wall = bench.run("ccx", "-i", case.stem, OMP_NUM_THREADS=threads, CCX_NPROC_EQUATION_SOLVER=threads)
    print(f"  CalculiX on {threads} threads: {wall:.1f} s")
    bench.check("reaction", reaction, calculix.vertical_reaction(case), REACTION_TOLERANCE)
    print(f"    fetidp is {wall / seconds(ours):.1f} times as fast; {wall / ours['wall']:.1f} with the start of MPI")


PARTS: dict[str, Callable[[Bench], None]] = {
    "2d": lambda bench: beside_petsc(bench, 2),
    "3d": lambda bench: beside_petsc(bench, 3),
    "growth": growth,
    "ranks": speed_up,
    "tet10": tet10,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--peers", nargs="*", choices=("gamg", "mumps"), default=["gamg", "mumps"], help="may be none")
    parser.add_argument("--calculix", action="store_true", help="also run CalculiX, which takes minutes")
    parser.add_argument("--ranks", type=int, default=2, help="cores for every program (default: 2)")
    parser.add_argument("--repeats", type=int, default=3, help="runs of fetidp for each figure (default: 3)")
    parser.add_argument("--small", action="store_true", help="tiny models, to try the benchmark itself")
    parser.add_argument("--fetidp", type=Path, default=ROOT / "target/release/fetidp", help="the program to time")
    args = parser.parse_args()
    if not set(args.parts) <= PARTS.keys():
        parser.error(f"the parts are {', '.join(PARTS)}")
    if min(args.ranks, args.repeats) < 1:
        parser.error("--ranks and --repeats must be at least 1")
    if not args.fetidp.is_file():
        parser.error(f"there is no {args.fetidp}; run `make build` first")

    with tempfile.TemporaryDirectory(prefix="fetidp-bench-") as scratch:
        sizes = SMALL if args.small else FULL
        bench = Bench(args.fetidp.resolve(), args.ranks, args.repeats, args.peers, args.calculix, sizes, Path(scratch))
        for part in args.parts or PARTS:
            print(f"{part}, on {bench.ranks} ranks", flush=True)
            PARTS[part](bench)
    if not bench.all_agree:
        sys.exit("the answers disagree")


if __name__ == "__main__":
    main()

#!/usr/bin/python3
"""A MODEL of weak scaling on the Hertz cases, for more ranks than one machine has.

It takes from runs on this machine: the seconds that a subdomain costs, the counted messages, bytes and reductions of
one product, and the counted entries and operations of the coarse factor. It extends the last two by the laws of nested
dissection, and adds a network of the stated latency and bandwidth. It assumes a perfect balance, a constant number of
products and a file system that keeps up. It then checks itself against larger runs that it was not fitted to.
"""

import argparse
import json
import math
import os
import re
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
MPI_ENVIRONMENT = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
}
RANKS = (64, 256, 1024, 4096, 16384)
# Enough that most ranks have neighbours on all sides.
COUNTING_RANKS = 16


@dataclass(frozen=True)
class Family:
    """Two bodies of k by k (by k) subdomains, each `side` cells wide."""

    config: str
    dimension: int
    side: int
    fitted_k: int
    checked_k: int
    per_rank: int

    def entries(self, unknowns: float) -> float:
        return unknowns * math.log(unknowns) if self.dimension == 2 else math.pow(unknowns, 4 / 3)

    def operations(self, unknowns: float) -> float:
        return math.pow(unknowns, 1.5 if self.dimension == 2 else 2)


FAMILIES = (
    Family("hertz.toml", 2, side=32, fitted_k=12, checked_k=24, per_rank=64),
    Family("hertz3d.toml", 3, side=10, fitted_k=3, checked_k=4, per_rank=8),
)


@dataclass(frozen=True)
class Machine:
    latency: float
    network: float
    flops: float
    memory: float


def run(family: Family, k: int, ranks: int, tolerance: float = 1e-6, side: int | None = None) -> dict[str, Any]:
    """The summary of a run, with the counts of its coarse factor."""
    grid = [k] * family.dimension
    settings = [f"mesh.cells={k * (side or family.side)}", f"decomposition={{grid={grid}}}"]
    settings.append(f"solver={{tolerance={tolerance}}}")
    with tempfile.TemporaryDirectory() as output:
        command = ["mpirun", "-n", str(ranks), str(ROOT / "target/release/fetidp"), "--output", output]
        command += ["--config", str(ROOT / "configs" / family.config)]
        command += [word for setting in settings for word in ("--set", setting)]
        environment = os.environ | MPI_ENVIRONMENT | {"RUST_LOG": "fetidp_coarse=debug"}
        log = subprocess.run(command, env=environment, capture_output=True, text=True, check=True).stderr
        summary: dict[str, Any] = json.loads(Path(output, "summary.json").read_text(encoding="utf-8"))
    for count in ("entries", "operations"):
        summary[count] = max(float(value) for value in re.findall(rf"{count}=([0-9.e]+)", log))
    return summary


class Model:
    def __init__(self, family: Family, machine: Machine) -> None:
        self.family, self.machine = family, machine
        fitted = run(family, family.fitted_k, ranks=2)
        self.products = fitted["work"]["operator_applications"]
        # The coarse problem does not depend on the size of the subdomains, so many small ones count it cheaply.
        self.counted = run(family, 32 if family.dimension == 2 else 7, ranks=2, side=4)
        self.per_subdomain = 0.0
        coarse_and_network = sum(self.seconds(fitted["subdomains"], 2, traffic=False).values())
        self.per_subdomain = (fitted["seconds"]["total"] - coarse_and_network) * 2 / fitted["subdomains"]

        k = round(math.pow(COUNTING_RANKS * family.per_rank / 2, 1 / family.dimension))
        short, long = (run(family, k, COUNTING_RANKS, tolerance) for tolerance in (1e-3, 1e-9))
        more = long["work"]["operator_applications"] - short["work"]["operator_applications"]
        self.traffic = {
            key: (long["communication"][key] - value) / more for key, value in short["communication"].items()
        }

    def seconds(self, subdomains: int, ranks: int, traffic: bool = True) -> dict[str, float]:
        family, machine, counted = self.family, self.machine, self.counted
        known = counted["dofs"]["coarse"]
        unknowns = known * subdomains / counted["subdomains"]
        entries = counted["entries"] * family.entries(unknowns) / family.entries(known)
        operations = counted["operations"] * family.operations(unknowns) / family.operations(known)
        # Each product solves twice, once for the projector. A solve reads the factor twice, and every rank sends its
        # part of the load to rank 0 and gets its part of the answer; an unknown has about three copies.
        solve = 16 * entries / machine.memory + 2 * (ranks * machine.latency + 24 * unknowns / machine.network)
        parts = {
            "local": self.per_subdomain * subdomains / ranks,
            "coarse factor": operations / machine.flops,
            "coarse solves": 2 * self.products * solve,
        }
        if traffic:
            neighbours = self.traffic["messages"] * machine.latency + self.traffic["bytes"] / machine.network
            reductions = self.traffic["reductions"] * 2 * math.log2(max(ranks, 2)) * machine.latency
            parts["network"] = self.products * (neighbours / COUNTING_RANKS + reductions)
        return parts


def report(family: Family, machine: Machine) -> None:
    model = Model(family, machine)
    per_rank = family.per_rank * family.dimension * family.side**family.dimension
    print(
        f"\n{family.config}: {family.per_rank} subdomains of {family.side} cells a side, {per_rank:,} unknowns a rank"
    )
    print("one product: " + ", ".join(f"{value:.0f} {key}" for key, value in model.traffic.items()), end="")
    print(f" on {COUNTING_RANKS} ranks\n")
    print("| Ranks | Unknowns | Local, s | Coarse factor, s | Coarse solves, s | Network, s | Total, s | Efficiency |")
    print("|---" * 8 + "|")
    for ranks in RANKS:
        parts = model.seconds(family.per_rank * ranks, ranks)
        total = sum(parts.values())
        figures = " | ".join(f"{value:.3g}" for value in (*parts.values(), total))
        print(f"| {ranks:,} | {per_rank * ranks:.1e} | {figures} | {100 * parts['local'] / total:.2g} % |")
    for ranks in (1, 2):
        measured = run(family, family.checked_k, ranks)
        predicted = sum(model.seconds(measured["subdomains"], ranks).values())
        print(f"check, {measured['subdomains']} subdomains on {ranks} ranks: ", end="")
        print(f"model {predicted:.2f} s, measured {measured['seconds']['total']:.2f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--latency", type=float, default=2.0, help="of a message, in microseconds (default: 2)")
    parser.add_argument("--network", type=float, default=10.0, help="bandwidth of a rank, in GB/s (default: 10)")
    parser.add_argument("--flops", type=float, default=40.0, help="on large fronts, in Gflop/s; see benches/kernels.rs")
    parser.add_argument("--memory", type=float, default=25.0, help="bandwidth of a core, in GB/s; likewise")
    args = parser.parse_args()
    machine = Machine(args.latency * 1e-6, args.network * 1e9, args.flops * 1e9, args.memory * 1e9)
    print(f"A MODEL, at {args.latency} µs and {args.network} GB/s")
    for family in FAMILIES:
        report(family, machine)


if __name__ == "__main__":
    main()

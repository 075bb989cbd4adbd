"""Translates punch.toml and its mesh of 10-node tetrahedra into a CalculiX deck, and reads the answer."""

import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import meshio

# The corners of the sides S1 to S4 of a C3D10, whose nodes are in meshio's order.
SIDES = ((0, 1, 2), (0, 3, 1), (1, 3, 2), (2, 3, 0))
# CalculiX needs a penalty: pressure per penetration, as a multiple of the largest Young's modulus. At 50, the punch
# penetrates by well under 1 % of its travel.
PENALTY = 50


def group(mesh: meshio.Mesh, name: str) -> list[list[int]]:
    """The nodes of each cell or face of a physical group, counted from 1."""
    blocks = zip(mesh.cells, mesh.cell_sets[name], strict=True)
    return [nodes for block, members in blocks for nodes in (block.data[members] + 1).tolist()]


def deck(case: dict[str, Any], mesh: meshio.Mesh) -> Iterator[str]:
    yield "*NODE"
    for number, (x, y, z) in enumerate(mesh.points, 1):
        yield f"{number}, {x:.12e}, {y:.12e}, {z:.12e}"

    cells: list[list[int]] = []
    for index, material in enumerate(case["material"]):
        yield f"*ELEMENT, TYPE=C3D10, ELSET=REGION{index}"
        for nodes in group(mesh, material["region"]):
            cells.append(nodes)
            yield ", ".join(map(str, [len(cells), *nodes]))
        yield f"*MATERIAL, NAME=MATERIAL{index}\n*ELASTIC\n{material['young']}, {material['poisson']}"
        yield f"*SOLID SECTION, ELSET=REGION{index}, MATERIAL=MATERIAL{index}"

    for index, fix in enumerate(case["fix"]):
        yield f"*NSET, NSET=FIX{index}"
        yield from map(str, sorted({node for face in group(mesh, fix["boundary"]) for node in face}))

    sides = {
        frozenset(nodes[corner] for corner in corners): f"{cell}, S{side}"
        for cell, nodes in enumerate(cells, 1)
        for side, corners in enumerate(SIDES, 1)
    }
    (contact,) = case["contact"]
    for role in ("slave", "master"):
        yield f"*SURFACE, NAME={role.upper()}"
        yield from (sides[frozenset(face[:3])] for face in group(mesh, contact[role]))
    penalty = PENALTY * max(material["young"] for material in case["material"])
    yield f"*SURFACE INTERACTION, NAME=SMOOTH\n*SURFACE BEHAVIOR, PRESSURE-OVERCLOSURE=LINEAR\n{penalty}"
    yield "*CONTACT PAIR, INTERACTION=SMOOTH, TYPE=SURFACE TO SURFACE\nSLAVE, MASTER"

    yield "*STEP\n*STATIC\n*BOUNDARY"
    for index, fix in enumerate(case["fix"]):
        yield from (f"FIX{index}, {dof}, {dof}, {fix[axis]}" for dof, axis in enumerate("xyz", 1) if axis in fix)
    # Displacements and stresses are written, as fetidp writes them.
    yield "*NODE PRINT, NSET=FIX0, TOTALS=ONLY\nRF\n*NODE FILE\nU\n*EL FILE\nS\n*END STEP"


def write_deck(case_file: Path) -> None:
    """Writes NAME.inp beside NAME.toml."""
    case = tomllib.loads(case_file.read_text(encoding="utf-8"))
    mesh = meshio.read(case_file.parent / case["mesh"]["file"], file_format="gmsh")
    case_file.with_suffix(".inp").write_text("\n".join(deck(case, mesh)) + "\n", encoding="ascii")


def vertical_reaction(case_file: Path) -> float:
    """The force along z at the first support, after the last increment."""
    *_, time, _, _, force = case_file.with_suffix(".dat").read_text(encoding="ascii").split()
    if float(time) != 1.0:
        raise SystemExit(f"CalculiX stopped at {time} of its step")
    return float(force)

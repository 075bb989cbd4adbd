"""Prints, as JSON, what meshio finds in each XDMF file on the command line."""

import json
import sys
from pathlib import Path
from typing import Any

import meshio


def frame(time: float | None, point_data: dict[str, Any], cell_data: dict[str, Any]) -> dict[str, Any]:
    return {
        "time": time,
        "nodes": {name: values.tolist() for name, values in point_data.items()},
        "cells": {name: [value for block in blocks for value in block.tolist()] for name, blocks in cell_data.items()},
    }


def contents(path: Path) -> dict[str, Any]:
    if "Temporal" in path.read_text(encoding="utf-8"):
        with meshio.xdmf.TimeSeriesReader(path) as reader:
            points, blocks = reader.read_points_cells()
            frames = [frame(*reader.read_data(step)) for step in range(reader.num_steps)]
    else:
        mesh = meshio.read(path)
        points, blocks, frames = mesh.points, mesh.cells, [frame(None, mesh.point_data, mesh.cell_data)]
    cells = [[block.type, nodes] for block in blocks for nodes in block.data.tolist()]
    return {"points": points.tolist(), "cells": cells, "frames": frames}


if __name__ == "__main__":
    json.dump([contents(Path(argument)) for argument in sys.argv[1:]], sys.stdout)

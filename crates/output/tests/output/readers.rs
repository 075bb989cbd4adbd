//! Files of every cell type, read back by meshio.

use std::fs;
use std::path::Path;
use std::process::Command;

use fetidp_comm::Comm;
use fetidp_mesh::CellType::{self, *};
use fetidp_mesh::Cells;
use fetidp_output::{Field, Folder, Slab};
use serde_json::{Value, json};

use crate::{launch, launched, on_one_and_three_ranks, on_root, share};

const ODD_NAME: &str = "a\"&b <script>:/é";

fn linear(cell_type: CellType) -> CellType {
    let fits =
        |other: &CellType| other.dimension() == cell_type.dimension() && other.node_count() == cell_type.corner_count();
    CellType::ALL.into_iter().find(fits).unwrap()
}

fn meshio_name(cell_type: CellType) -> String {
    let shape = match linear(cell_type) {
        Line2 => "line",
        Tri3 => "triangle",
        Quad4 => "quad",
        Tet4 => "tetra",
        Hex8 => "hexahedron",
        Wedge6 => "wedge",
        _ => "pyramid",
    };
    let nodes = cell_type.node_count();
    if nodes == cell_type.corner_count() { shape.into() } else { format!("{shape}{nodes}") }
}

/// Writes reference cells side by side, with their nodes numbered backwards, and gives what a reader should find.
fn write(comm: &Comm, dir: &Path, types: &[CellType], times: &[f64]) -> Value {
    let total: usize = types.iter().map(|cell_type| cell_type.node_count()).sum();
    let (mut points, mut cells) = (Vec::new(), Cells::default());
    for (index, &cell_type) in types.iter().enumerate() {
        let nodes: Vec<_> = (0..cell_type.node_count()).map(|a| (total - 1 - points.len() - a) as u32).collect();
        cells.push(cell_type, &nodes);
        points.extend(cell_type.reference_nodes().iter().map(|&[x, y, z]| [x + 3.0 * index as f64, y, z]));
    }
    points.reverse();
    let subdomain: Vec<u32> = (0..types.len() as u32).collect();
    let region = vec![7; types.len()];

    let (own_nodes, own_cells) = (share(comm, total, total % 3), share(comm, types.len(), times.len() % 3));
    let connectivity = Vec::from_iter(own_cells.clone().flat_map(|cell| cells.nodes(cell)).map(|&node| node.into()));
    let slab = Slab {
        points: &points[own_nodes.clone()],
        cell_types: &types[own_cells.clone()],
        connectivity: &connectivity,
        subdomain: &subdomain[own_cells.clone()],
        region: &region[own_cells],
    };
    let folder = Folder::open(comm, dir).unwrap();
    let mut solution = folder.solution(&slab, times.len() > 1).unwrap();
    let mut frames = Vec::new();
    for &time in times {
        let values: Vec<f64> = (0..6 * total).map(|index| time + index as f64 / 3.0).collect();
        let fields = [(ODD_NAME, 1), ("displacement", 3), ("stress", 6)].map(|(name, components)| Field {
            name,
            components,
            values: &values[components * own_nodes.start..components * own_nodes.end],
        });
        solution.add(time, &fields).unwrap();
        frames.push(json!({
            "time": (times.len() > 1).then_some(time),
            "nodes": {
                ODD_NAME: values[..total],
                "displacement": Vec::from_iter(values[..3 * total].chunks(3)),
                "stress": Vec::from_iter(values.chunks(6)),
            },
            "cells": { "subdomain": subdomain, "region": region },
        }));
    }
    solution.finish().unwrap();
    folder.commit().unwrap();

    let needs_corners = types.iter().any(|&other| other != types[0] || other == Wedge15);
    let is_quadratic = types.iter().any(|other| other.node_count() > other.corner_count());
    assert_eq!(dir.join("solution-quadratic.xdmf").exists(), needs_corners && is_quadratic);
    let shown = cells.iter().map(|(cell_type, nodes)| {
        let cell_type = if needs_corners { linear(cell_type) } else { cell_type };
        json!([meshio_name(cell_type), nodes[..cell_type.node_count()]])
    });
    json!({ "points": points, "cells": Vec::from_iter(shown), "frames": frames })
}

fn write_all(comm: &Comm, scratch: &Path) {
    let mut meshes: Vec<Vec<CellType>> = CellType::ALL[1..].iter().map(|&cell_type| vec![cell_type; 2]).collect();
    meshes.extend([
        vec![Hex8],
        vec![Line2, Line3],
        vec![Tri3, Quad4, Tri3],
        vec![Tri6, Quad8, Quad9],
        vec![Hex8, Wedge6, Pyramid5, Tet4],
        vec![Hex20, Wedge15, Tet10, Hex27, Hex8],
    ]);
    let mut expected = Vec::new();
    for types in &meshes {
        for times in [&[1.0][..], &[0.5, 1.0, 2.25]] {
            expected.push(write(comm, &scratch.join(expected.len().to_string()), types, times));
        }
    }
    on_root(comm, || fs::write(scratch.join("expected.json"), json!(expected).to_string()).unwrap());
}

#[test]
fn meshio_reads_every_cell_type_and_the_files_are_the_same_on_any_number_of_ranks() {
    if let Some((comm, dir)) = launched() {
        return write_all(&comm, &dir);
    }
    let [one, three] = [1, 3].map(|ranks| {
        let scratch = tempfile::tempdir().unwrap();
        launch(ranks, scratch.path());
        scratch
    });
    let expected: Vec<Value> = serde_json::from_slice(&fs::read(one.path().join("expected.json")).unwrap()).unwrap();
    for scratch in [&one, &three] {
        let mut reader = Command::new("/usr/bin/python3");
        reader.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/read_with_meshio.py"));
        reader.args((0..expected.len()).map(|index| scratch.path().join(format!("{index}/solution.xdmf"))));
        let output = reader.output().expect("python3 runs");
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        let found: Vec<Value> = serde_json::from_slice(&output.stdout).unwrap();
        assert_eq!(found.len(), expected.len());
        for (found, expected) in found.iter().zip(&expected) {
            assert_eq!(found, expected);
        }
    }
    for index in 0..expected.len() {
        let [a, b] = [&one, &three].map(|dir| fs::read_to_string(dir.path().join(format!("{index}/solution.xdmf"))));
        assert_eq!(a.unwrap(), b.unwrap());
    }
}

#[test]
fn long_arrays_go_in_pieces_and_node_numbers_keep_64_bits() {
    on_one_and_three_ranks(|comm, dir| {
        const NODES: usize = 500_000;
        let own = share(comm, NODES, 1);
        let values = Vec::from_iter((6 * own.start..6 * own.end).map(|index| index as f64));
        let cells = share(comm, 1, 0).len();
        let slab = Slab {
            points: &vec![[0.0; 3]; own.len()],
            cell_types: &[Line2][..cells],
            connectivity: &[1, 1 << 40][..2 * cells],
            subdomain: &[0][..cells],
            region: &[0][..cells],
        };
        let folder = Folder::open(comm, dir).unwrap();
        let mut solution = folder.solution(&slab, false).unwrap();
        solution.add(1.0, &[Field { name: "stress", components: 6, values: &values }]).unwrap();
        solution.finish().unwrap();
        folder.commit().unwrap();
        on_root(comm, || {
            let file = hdf5::File::open(dir.join("solution.h5")).unwrap();
            let stress = file.dataset("/steps/0/stress").unwrap().read_raw::<f64>().unwrap();
            assert!(stress.into_iter().eq((0..6 * NODES).map(|index| index as f64)));
            assert_eq!(file.dataset("/mesh/cells").unwrap().read_raw::<u64>().unwrap(), [1, 1 << 40]);
        });
    });
}

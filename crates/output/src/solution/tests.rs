//! Files of every cell type, read back by meshio.

use std::path::Path;
use std::process::Command;

use fetidp_mesh::CellType::{self, *};
use serde_json::{Value, json};

use super::*;

const ODD_NAME: &str = "a\"&b <script>:/é";

fn meshio_name(cell_type: CellType) -> String {
    let shape = match topology::linear(cell_type) {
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
fn write(dir: &Path, types: &[CellType], times: &[f64]) -> Value {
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

    let folder = Folder::open(dir).unwrap();
    let cell_data = [("subdomain", &subdomain[..]), ("region", &region[..])];
    let mut solution = Solution::start(folder.files.clone(), &points, &cells, cell_data, times.len() > 1).unwrap();
    let mut frames = Vec::new();
    for &time in times {
        let values: Vec<f64> = (0..6 * total).map(|index| time + index as f64 / 3.0).collect();
        let fields = [(ODD_NAME, 1), ("displacement", 3), ("stress", 6)].map(|(name, components)| Field {
            name,
            components,
            values: &values[..components * total],
        });
        solution.add(time, &fields).unwrap();
        frames.push(json!({
            "time": (times.len() > 1).then_some(time),
            "nodes": {
                ODD_NAME: fields[0].values,
                "displacement": Vec::from_iter(fields[1].values.chunks(3)),
                "stress": Vec::from_iter(values.chunks(6)),
            },
            "cells": { "subdomain": subdomain, "region": region },
        }));
    }
    solution.finish().unwrap();
    folder.commit().unwrap();

    let needs_corners = types.iter().any(|&other| other != types[0] || other == Wedge15);
    let is_quadratic = types.iter().any(|other| other.node_count() > other.corner_count());
    assert_eq!(dir.join(QUADRATIC_XDMF).exists(), needs_corners && is_quadratic);
    let shown = cells.iter().map(|(cell_type, nodes)| {
        let cell_type = if needs_corners { topology::linear(cell_type) } else { cell_type };
        json!([meshio_name(cell_type), nodes[..cell_type.node_count()]])
    });
    json!({ "points": points, "cells": Vec::from_iter(shown), "frames": frames })
}

#[test]
fn meshio_reads_every_cell_type_alone_mixed_and_in_series() {
    let mut meshes: Vec<Vec<CellType>> = CellType::ALL[1..].iter().map(|&cell_type| vec![cell_type; 2]).collect();
    meshes.extend([
        vec![Hex8],
        vec![Line2, Line3],
        vec![Tri3, Quad4, Tri3],
        vec![Tri6, Quad8, Quad9],
        vec![Hex8, Wedge6, Pyramid5, Tet4],
        vec![Hex20, Wedge15, Tet10, Hex27, Hex8],
    ]);
    let scratch = tempfile::tempdir().unwrap();
    let mut reader = Command::new("/usr/bin/python3");
    reader.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/read_with_meshio.py"));
    let mut expected = Vec::new();
    for types in &meshes {
        for times in [&[1.0][..], &[0.5, 1.0, 2.25]] {
            let dir = scratch.path().join(expected.len().to_string());
            expected.push(write(&dir, types, times));
            reader.arg(dir.join(XDMF));
        }
    }
    let output = reader.output().expect("python3 runs");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let found: Vec<Value> = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(found.len(), expected.len());
    for (found, expected) in found.iter().zip(&expected) {
        assert_eq!(found, expected);
    }
}

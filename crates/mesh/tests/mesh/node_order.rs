//! Every node of every type ends where the reference cell has it.

use fetidp_mesh::CellType::{self, *};

use crate::*;

/// The nodes after the corners, each as the corners (from 0) that it lies between, from Gmsh's manual.
const GMSH: [(CellType, u8, &str); 8] = [
    (Line3, 8, "01"),
    (Tri6, 9, "01 12 20"),
    (Quad8, 16, "01 12 23 30"),
    (Quad9, 10, "01 12 23 30 02"),
    (Tet10, 11, "01 12 20 30 32 31"),
    (Hex20, 17, "01 03 04 12 15 23 26 37 45 47 56 67"),
    (Hex27, 12, "01 03 04 12 15 23 26 37 45 47 56 67 0123 0145 0347 1256 2367 4567 06"),
    (Wedge15, 18, "01 02 03 12 14 25 34 35 45"),
];

/// Likewise from the manual of Abaqus.
const ABAQUS: [(CellType, &str, &str); 7] = [
    (Tri6, "CPE6", "01 12 20"),
    (Quad8, "CAX8R", "01 12 23 30"),
    (Quad9, "M3D9", "01 12 23 30 02"),
    (Tet10, "C3D10", "01 12 20 03 13 23"),
    (Hex20, "C3D20", "01 12 23 30 45 56 67 74 04 15 26 37"),
    (Hex27, "C3D27", "01 12 23 30 45 56 67 74 04 15 26 37 06 0123 4567 0145 1256 2367 0347"),
    (Wedge15, "C3D15", "01 12 20 34 45 53 03 14 25"),
];

/// The reference cell with its x stretched by `factor`, in a file's order.
fn points(shape: CellType, between: &str, factor: f64) -> Vec<[f64; 3]> {
    let corners = &shape.reference_nodes()[..shape.corner_count()];
    let mean = |word: &str| {
        [0, 1, 2].map(|k| word.bytes().map(|i| corners[(i - b'0') as usize][k]).sum::<f64>() / word.len() as f64)
    };
    corners.iter().copied().chain(between.split_whitespace().map(mean)).map(|[x, y, z]| [factor * x, y, z]).collect()
}

/// The cell must be an image of the reference cell that keeps every midpoint, and its faces must point outward.
#[track_caller]
fn assert_is(mut mesh: Mesh, shape: CellType, volume: f64) {
    assert_encloses(&mut mesh, volume);
    assert_eq!(mesh.cells().cell_type(0), shape);
    let sides = mesh.faces(&(0..shape.faces().len() as u8).map(|side| Face { cell: 0, side }).collect::<Vec<_>>());
    for (cell_type, nodes) in mesh.cells().iter().chain(sides.iter()) {
        let (n, reference) = (nodes.len(), cell_type.reference_nodes());
        let x: Vec<[f64; 3]> = nodes.iter().map(|&node| mesh.points()[node as usize]).collect();
        for (a, b, middle) in (0..n * n * n).map(|i| (i % n, i / n % n, i / n / n)) {
            let halves = |x: &[[f64; 3]]| (0..3).all(|k| x[a][k] + x[b][k] == 2.0 * x[middle][k]);
            assert!(!halves(reference) || halves(&x), "node {middle} of a {cell_type:?} in a {shape:?}");
        }
    }
}

fn reference_volume(shape: CellType) -> f64 {
    match (shape.dimension(), shape.corner_count()) {
        (2, 3) => 0.5,
        (3, 4) => 1.0 / 6.0,
        (3, 5) => 4.0 / 3.0,
        (3, 6) => 1.0,
        (dimension, _) => f64::from(1 << dimension),
    }
}

#[test]
fn cells_from_gmsh_upright_and_mirrored() {
    let linear =
        [Line2, Tri3, Quad4, Tet4, Hex8, Wedge6, Pyramid5].into_iter().zip(1..).map(|(shape, code)| (shape, code, ""));
    for (shape, code, between) in linear.chain(GMSH) {
        for factor in [3.0, -3.0] {
            let n = shape.node_count();
            let nodes: String =
                (1..).zip(points(shape, between, factor)).map(|(i, [x, y, z])| format!("{i} {x} {y} {z}\n")).collect();
            let labels: String = (1..=n).map(|i| format!(" {i}")).collect();
            let text = format!(
                "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{n}\n{nodes}$EndNodes\n$Elements\n1\n1 {code} 0{labels}\n$EndElements"
            );
            assert_is(read(text).unwrap(), shape, 3.0 * reference_volume(shape));
        }
    }
}

#[test]
fn cells_from_abaqus_upright_and_mirrored() {
    for (shape, name, between) in ABAQUS {
        for factor in [3.0, -3.0] {
            let text = inp_text(&points(shape, between, factor), name, &[(0..shape.node_count() as u32).collect()]);
            assert_is(read(text).unwrap(), shape, 3.0 * reference_volume(shape));
        }
    }
    assert_is(read("*NODE\n1,0\n2,1\n3,2\n*ELEMENT,TYPE=DC1D3\n1,1,2,3").unwrap(), Line3, 2.0);
}

#[test]
fn collapsed_cells_become_their_own_type() {
    let collapsed: [(CellType, &str, &[u32]); 11] = [
        (Tri3, "CPS4", &[0, 1, 2, 2]),
        (Tri3, "CPS4", &[0, 1, 2, 0]),
        (Tri6, "CPS8", &[0, 1, 2, 2, 3, 4, 2, 5]),
        (Wedge6, "C3D8", &[0, 1, 2, 2, 3, 4, 5, 5]),
        (Wedge6, "C3D8", &[0, 3, 4, 1, 2, 5, 5, 2]),
        (Pyramid5, "C3D8", &[0, 1, 2, 3, 4, 4, 4, 4]),
        (Tet4, "C3D8", &[0, 1, 2, 2, 3, 3, 3, 3]),
        (Tet4, "C3D6", &[0, 1, 2, 3, 3, 3]),
        (Pyramid5, "C3D6", &[3, 2, 4, 0, 1, 4]),
        (Wedge15, "C3D20", &[0, 1, 2, 2, 3, 4, 5, 5, 6, 7, 2, 8, 9, 10, 5, 11, 12, 13, 14, 14]),
        (Tet10, "C3D20", &[0, 1, 2, 2, 3, 3, 3, 3, 4, 5, 2, 6, 3, 3, 3, 3, 7, 8, 9, 9]),
    ];
    for (shape, name, nodes) in collapsed {
        let mut mesh = read(inp_text(shape.reference_nodes(), name, &[nodes.to_vec()])).unwrap();
        let as_read = mesh.cells().clone();
        mesh.orient().unwrap();
        assert_eq!(mesh.cells(), &as_read, "a {shape:?} from a {name} came out mirrored");
        assert_is(mesh, shape, reference_volume(shape));
    }
    let pinched = inp_text(Quad4.reference_nodes(), "CPS4", &[vec![0, 1, 0, 2]]);
    assert_says(&read(pinched).unwrap_err(), "cell 1 (a quad4) repeats node 1");
}

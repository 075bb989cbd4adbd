//! Cells with repeated nodes, such as a wedge written as a hexahedron.

use crate::CellType;
use crate::groups::sorted_set;

/// The distinct corners of a side, sorted.
pub fn side_corners(cell_type: CellType, nodes: &[u32], side: usize) -> Vec<u32> {
    let (face_type, local) = cell_type.faces()[side];
    sorted_set(local[..face_type.corner_count()].iter().map(|&i| nodes[i as usize]).collect())
}

/// The cell without repeated nodes that has the same faces, if there is such a type.
pub fn proper_cell(cell_type: CellType, nodes: &[u32]) -> Option<(CellType, Vec<u32>)> {
    let dimension = cell_type.dimension();
    let corners = sorted_set(nodes[..cell_type.corner_count()].to_vec());
    let counts = (dimension, corners.len(), sorted_set(nodes.to_vec()).len());
    let target = CellType::ALL.into_iter().find(|it| (it.dimension(), it.corner_count(), it.node_count()) == counts)?;
    let old_edges = edges(cell_type, nodes);

    let mut proper = if dimension == 2 {
        ring(&nodes[..cell_type.corner_count()])
    } else {
        // The first side of every solid is its base, seen from outside and so in reverse order.
        let rings = cell_type.faces().iter().map(|&(face_type, local)| {
            ring(&local[..face_type.corner_count()].iter().map(|&i| nodes[i as usize]).collect::<Vec<_>>())
        });
        let mut base = rings.into_iter().find(|ring| ring.len() == target.faces()[0].0.corner_count())?;
        base[1..].reverse();
        let above = |corner: &u32| old_edges.iter().find(|edge| edge[0] == *corner && !base.contains(&edge[1]));
        let top: Vec<u32> =
            base.iter().filter_map(above).map(|edge| edge[1]).take(corners.len() - base.len()).collect();
        [base, top].concat()
    };
    let reference = target.reference_nodes();
    for middle in &reference[target.corner_count()..] {
        let place = |node: u32| Some(reference[proper.iter().position(|&it| it == node)?]);
        let is_halved = |edge: &&Vec<u32>| {
            place(edge[0]).zip(place(edge[1])).is_some_and(|(a, b)| (0..3).all(|k| a[k] + b[k] == 2.0 * middle[k]))
        };
        proper.push(*old_edges.iter().find(is_halved)?.get(2)?);
    }
    if proper.len() != target.node_count() || sorted_set(proper.clone()).len() != proper.len() {
        return None;
    }
    let faces = |cell_type: CellType, nodes: &[u32]| {
        let all = (0..cell_type.faces().len()).map(|side| side_corners(cell_type, nodes, side));
        sorted_set(all.filter(|corners| corners.len() >= dimension).collect())
    };
    (faces(cell_type, nodes) == faces(target, &proper)).then_some((target, proper))
}

/// A closed loop of corners without its steps of no length.
fn ring(corners: &[u32]) -> Vec<u32> {
    let mut ring = corners.to_vec();
    ring.dedup();
    if ring.len() > 1 && ring.first() == ring.last() {
        ring.pop();
    }
    ring
}

/// Start, end and any middle node of each edge. A solid lists each edge in both directions.
fn edges(cell_type: CellType, nodes: &[u32]) -> Vec<Vec<u32>> {
    if cell_type.dimension() == 1 {
        return vec![nodes.to_vec()];
    }
    let of_face = |&(face_type, local): &(CellType, &[u8])| {
        edges(face_type, &local.iter().map(|&i| nodes[i as usize]).collect::<Vec<_>>())
    };
    cell_type.faces().iter().flat_map(of_face).collect()
}

//! Finds the cell faces on which a file's boundary elements lie.

use std::collections::HashMap;

use super::collapse::proper_cell;
use crate::geometry::signed_size;
use crate::topology::face_key;
use crate::{Cells, Face, Mesh};

/// The face under each of the `wanted` elements. Between two cells, it is the one whose outward side is the element's.
pub fn locate(mesh: &Mesh, elements: &Cells, wanted: &[u32]) -> Vec<Option<Face>> {
    if wanted.is_empty() {
        return Vec::new();
    }
    let mut is_touched = vec![false; mesh.points.len()];
    // For each sense of a face, the side of a cell that has it.
    let mut owners: HashMap<[u32; 4], [Option<Face>; 2]> = HashMap::with_capacity(wanted.len());
    let mut keys = Vec::with_capacity(wanted.len());
    for &element in wanted {
        let (cell_type, nodes) = (elements.cell_type(element as usize), elements.nodes(element as usize));
        let corners = &nodes[..cell_type.corner_count()];
        let is_collapsed = (1..corners.len()).any(|i| corners[..i].contains(&corners[i]));
        let key = match is_collapsed.then(|| proper_cell(cell_type, nodes)).flatten() {
            Some((cell_type, nodes)) => face_key(cell_type.corner_count(), |i| nodes[i]),
            None => face_key(corners.len(), |i| corners[i]),
        };
        corners.iter().for_each(|&node| is_touched[node as usize] = true);
        owners.insert(key.0, [None; 2]);
        keys.push(key);
    }
    for (cell, (cell_type, nodes)) in (0..).zip(mesh.cells.iter()) {
        for (side, (face_type, local)) in (0..).zip(cell_type.faces()) {
            let corner = |i: usize| nodes[local[i] as usize];
            if (0..face_type.corner_count()).all(|i| is_touched[corner(i) as usize]) {
                let (key, sense) = face_key(face_type.corner_count(), corner);
                if let Some(owners) = owners.get_mut(&key) {
                    let is_mirrored = signed_size(cell_type, nodes, &mesh.points) < 0.0;
                    owners[usize::from(sense ^ is_mirrored)].get_or_insert(Face { cell, side });
                }
            }
        }
    }
    let owner = |(key, sense): &([u32; 4], bool)| owners[key][usize::from(*sense)].or(owners[key][usize::from(!sense)]);
    keys.iter().map(owner).collect()
}

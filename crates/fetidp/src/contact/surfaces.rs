//! Brings the surfaces that take part in contact to rank 0.

use std::collections::BTreeMap;

use fetidp_case::Shape;
use fetidp_fem::MAX_NODES;
use fetidp_mesh::{CellType, Cells, Face};
use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::model::{Groups, Model, Piece};
use crate::vector::Vector;

/// Surfaces over their own nodes, which are numbered in the input's order.
#[derive(Default)]
pub struct Surfaces {
    pub ids: Vec<u64>,
    pub points: Vec<Vector>,
    /// The `[[fix]]` that prescribes each component.
    pub fixes: Vec<[Option<u16>; 3]>,
    /// All outer faces, if the case has a pair.
    pub skin: Cells,
    /// Slave and master of each pair, and then each obstacle's side.
    pub sides: Vec<Side>,
}

#[derive(Default)]
pub struct Side {
    pub faces: Cells,
    /// Label and, under a scalar bound, ∫N of each node.
    pub nodes: BTreeMap<u32, (String, f64)>,
    /// Of the stiffest material behind it.
    pub modulus: f64,
}

/// One subdomain's share of a side.
#[derive(Default, Serialize, Deserialize)]
struct Patch {
    side: usize,
    /// Cell, side and type; their nodes follow one another in `face_nodes`.
    faces: Vec<(u64, u8, CellType)>,
    face_nodes: Vec<u64>,
    points: Vec<(u64, Vector, [Option<u16>; 3])>,
    nodes: Vec<(u64, String, f64)>,
    modulus: f64,
}

enum Source {
    Faces(Groups),
    BoundedFaces(Groups),
    BoundedCells(Groups),
    Skin,
}

/// Collective. Empty but on rank 0.
pub fn gather(model: &Model) -> Result<Surfaces> {
    let mut sources = Vec::new();
    for names in model.case.contacts.iter().flat_map(|pair| [&pair.slave, &pair.master]) {
        sources.push(Source::Faces(
            model.surfaces(names, "name a group of faces, or a node set that covers whole faces")?,
        ));
    }
    for obstacle in &model.case.obstacles {
        sources.push(match obstacle.shape {
            Shape::Bounds { .. } if obstacle.on_region => Source::BoundedCells(model.regions(&obstacle.groups)?),
            Shape::Bounds { .. } => Source::BoundedFaces(model.boundaries(&obstacle.groups)?),
            _ => Source::Faces(model.boundaries(&obstacle.groups)?),
        });
    }
    let sides = sources.len();
    sources.extend((!model.case.contacts.is_empty()).then_some(Source::Skin));
    let own = model
        .pieces
        .iter()
        .flat_map(|piece| sources.iter().enumerate().map(move |(side, source)| patch(model, piece, side, source)));
    let patches = model.comm().gather(own.filter(|patch| !patch.points.is_empty()).collect());

    let mut nodes: Vec<_> = patches.iter().flat_map(|patch| &patch.points).copied().collect();
    nodes.sort_by_key(|node| node.0);
    nodes.dedup_by_key(|node| node.0);
    let (ids, points, fixes): (Vec<u64>, Vec<_>, Vec<_>) = nodes.into_iter().collect();
    let mut all: Vec<Side> =
        (0..=sides).map(|side| join(patches.iter().filter(|patch| patch.side == side), &ids)).collect();
    Ok(Surfaces { ids, points, fixes, skin: all.pop().unwrap_or_default().faces, sides: all })
}

fn patch(model: &Model, piece: &Piece, side: usize, source: &Source) -> Patch {
    let part = &piece.part;
    let (mut areas, mut buffer) = (BTreeMap::<u32, f64>::new(), [0.0; MAX_NODES]);
    let mut add_areas = |nodes: &[u32], integrate: &dyn Fn(&mut [f64])| {
        integrate(&mut buffer[..nodes.len()]);
        nodes.iter().zip(buffer).for_each(|(&node, area)| *areas.entry(node).or_default() += area);
    };
    let faces: Vec<Face> = match source {
        Source::Skin => part.outer_faces().to_vec(),
        Source::BoundedCells(groups) => {
            for cell in groups.cells(part) {
                model.with_cell(part, cell as usize, |cell, nodes| {
                    add_areas(nodes, &|areas| cell.body_load(|_| [1.0; 3], areas))
                });
            }
            Vec::new()
        }
        Source::Faces(groups) | Source::BoundedFaces(groups) => {
            let boundary = groups.boundary(part);
            for &face in boundary.faces.iter().filter(|_| matches!(source, Source::BoundedFaces(_))) {
                model.with_face(part, face, |face, nodes| {
                    add_areas(nodes, &|areas| face.face_load(|_, _| [1.0; 3], areas))
                });
            }
            boundary.nodes.iter().for_each(|&node| add_areas(&[node], &|area| area.fill(0.0)));
            boundary.faces
        }
    };

    let id = |node: u32| part.node_ids()[node as usize];
    let mut patch = Patch { side, ..Default::default() };
    let mut used: Vec<u32> = areas.keys().copied().collect();
    for face in faces {
        let (cell_type, nodes) = part.face(face);
        patch.faces.push((part.cell_ids()[face.cell as usize], face.side, cell_type));
        patch.face_nodes.extend(nodes.inspect(|&node| used.push(node)).map(id));
        patch.modulus = patch.modulus.max(model.modulus(piece.materials[face.cell as usize]));
    }
    used.sort_unstable();
    used.dedup();
    patch.points =
        used.into_iter().map(|node| (id(node), part.points()[node as usize], piece.fixes[node as usize])).collect();
    patch.nodes = areas.into_iter().map(|(node, area)| (id(node), part.node_label(node), area)).collect();
    patch
}

/// The faces go in the order of the input, so the rows do not depend on the decomposition.
fn join<'a>(patches: impl Iterator<Item = &'a Patch>, ids: &[u64]) -> Side {
    let number = |id: u64| ids.partition_point(|&other| other < id) as u32;
    let (mut side, mut faces) = (Side::default(), Vec::new());
    for patch in patches {
        let mut rest = &patch.face_nodes[..];
        for &(cell, which, cell_type) in &patch.faces {
            faces.push(((cell, which), cell_type, rest.split_off(..cell_type.node_count()).unwrap_or_default()));
        }
        for (id, label, area) in &patch.nodes {
            side.nodes.entry(number(*id)).or_insert_with(|| (label.clone(), 0.0)).1 += area;
        }
        side.modulus = side.modulus.max(patch.modulus);
    }
    faces.sort_by_key(|face| face.0);
    for (_, cell_type, nodes) in faces {
        side.faces.push(cell_type, &nodes.iter().map(|&id| number(id)).collect::<Vec<_>>());
    }
    side
}

//! The mesh and its accessors.

use std::path::PathBuf;

use crate::error::printable;
use crate::generate::Lattice;
use crate::groups::Group;
use crate::{CellType, Cells, Face, MeshError};

/// Nodes, the cells of the highest dimension, and named groups. Indices count from 0 in the file's order.
#[derive(Debug, Clone, Default)]
pub struct Mesh {
    pub(crate) dimension: usize,
    pub(crate) points: Vec<[f64; 3]>,
    pub(crate) cells: Cells,
    pub(crate) node_labels: Labels,
    pub(crate) cell_labels: Labels,
    pub(crate) groups: Vec<Group>,
    pub(crate) names_ignore_case: bool,
    pub(crate) notes: Vec<String>,
    pub(crate) unsolvable: Option<String>,
    /// A surface or curve that leaves the xy plane or the x axis. Its cells have no orientation.
    pub(crate) is_embedded: bool,
    pub(crate) file: Option<PathBuf>,
    pub(crate) file_format: String,
    pub(crate) lattice: Option<Lattice>,
}

impl Mesh {
    /// The dimension of the cells.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// The position of every node, whether or not a cell uses it.
    pub fn points(&self) -> &[[f64; 3]] {
        &self.points
    }

    /// The cells of the highest dimension.
    pub fn cells(&self) -> &Cells {
        &self.cells
    }

    /// The user's own number for a node, after its instance if it has one.
    pub fn node_label(&self, node: u32) -> String {
        self.node_labels.get(node)
    }

    /// The user's own number for a cell, after its instance if it has one.
    pub fn cell_label(&self, cell: u32) -> String {
        self.cell_labels.get(cell)
    }

    /// One-line remarks on what the reader left out or changed.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Why no model can be built on this mesh, as a whole message with the file and a `help:` line.
    pub fn unsolvable(&self) -> Option<&str> {
        self.unsolvable.as_deref()
    }

    /// The type and nodes of a face, which is oriented outward once [`Mesh::orient`] has run.
    #[inline]
    pub fn face(&self, face: Face) -> (CellType, impl Iterator<Item = u32>) {
        let nodes = self.cells.nodes(face.cell as usize);
        let (face_type, local) = self.cells.cell_type(face.cell as usize).faces()[face.side as usize];
        (face_type, local.iter().map(move |&i| nodes[i as usize]))
    }

    /// The faces as cells of their own, over the mesh's node indices.
    pub fn faces(&self, faces: &[Face]) -> Cells {
        let mut cells = Cells::default();
        let mut buffer = Vec::new();
        for &face in faces {
            let (face_type, nodes) = self.face(face);
            buffer.clear();
            buffer.extend(nodes);
            cells.push(face_type, &buffer);
        }
        cells
    }

    pub(crate) fn error(&self, problem: String, help: &str) -> MeshError {
        let error = MeshError::new(problem, help);
        match &self.file {
            Some(file) => error.in_file(file),
            None => error,
        }
    }
}

/// The user's numbers for nodes or cells. Without any, they count from 1.
#[derive(Debug, Clone, Default)]
pub(crate) struct Labels {
    pub numbers: Vec<u64>,
    /// The first index of each instance, ascending, and its name; the name is empty outside instances.
    pub instances: Vec<(u32, String)>,
}

impl Labels {
    pub fn get(&self, index: u32) -> String {
        let number = self.numbers.get(index as usize).copied().unwrap_or(u64::from(index) + 1);
        match self.instances[..self.instances.partition_point(|&(first, _)| first <= index)].last() {
            Some((_, instance)) if !instance.is_empty() => format!("{}.{number}", printable(instance)),
            _ => number.to_string(),
        }
    }
}

//! Named groups, and the regions and boundaries that they give.

use serde::{Deserialize, Serialize};

use crate::names::{Entry, Names};
use crate::{Face, GroupId, Mesh, Topology, UnknownGroup};

/// Where a support, a load or a contact acts.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Boundary {
    /// Sorted and unique. There are none in a group of points, or of edges in 3D.
    pub faces: Vec<Face>,
    /// Sorted and unique: the nodes of the faces, and those named on their own. A cell uses each.
    pub nodes: Vec<u32>,
}

impl Boundary {
    pub(crate) fn add(&mut self, other: &Boundary) {
        merge(&mut self.faces, &other.faces);
        merge(&mut self.nodes, &other.nodes);
    }
}

/// Unites two sorted sets. The stable sort merges sorted runs in linear time.
fn merge<T: Ord + Copy>(set: &mut Vec<T>, other: &[T]) {
    set.extend(other);
    set.sort();
    set.dedup();
}

/// Everything that goes by one name. The lists are sorted and unique; [`Entry`] explains the other fields.
#[derive(Debug, Clone, Default)]
pub(crate) struct Group {
    pub name: String,
    pub alias: Option<String>,
    pub cells: Vec<u32>,
    pub faces: Vec<Face>,
    /// Cells whose outer faces belong to the group.
    pub skin: Vec<u32>,
    /// Nodes that bring the outer faces which they cover, unless the group has faces of its own.
    pub node_set: Vec<u32>,
    /// The nodes of points and edges, which bring no faces.
    pub lone_nodes: Vec<u32>,
    pub is_boundary: bool,
    pub has_section: bool,
}

pub(crate) fn sorted_set<T: Ord>(mut items: Vec<T>) -> Vec<T> {
    items.sort_unstable();
    items.dedup();
    items
}

impl Mesh {
    /// The sorted cells of a group. `all` is the whole mesh unless the file defines it.
    pub fn region(&self, name: &str) -> Result<Vec<u32>, UnknownGroup> {
        let (names, sources) = self.names();
        Ok(self.united_region(sources.get(names.region(name)?.0 as usize).map(Vec::as_slice)))
    }

    /// The faces and nodes of a group. `all` is the whole surface unless the file defines it.
    ///
    /// A node set gets the outer faces that it covers. A group of cells alone gives its outer faces and all its nodes.
    pub fn boundary(&self, name: &str, topology: &Topology) -> Result<Boundary, UnknownGroup> {
        let (names, sources) = self.names();
        let of = |group: GroupId| self.united_boundary(sources.get(group.0 as usize).map(Vec::as_slice), topology);
        names.boundary(name, |group| !of(group).nodes.is_empty()).map(of)
    }

    /// The name by which the user most likely knows the region of a cell.
    pub fn region_of_cell(&self, cell: u32) -> Option<&str> {
        let holding = (0..).zip(&self.groups).filter(|(_, group)| group.cells.binary_search(&cell).is_ok());
        let plainest = self.names().0.plainest(holding.map(|(id, _)| GroupId(id)))?;
        Some(&self.groups[plainest.0 as usize].name)
    }

    /// See [`Names::new`].
    pub(crate) fn names(&self) -> (Names, Vec<Vec<usize>>) {
        let entry = |group: &Group| Entry {
            name: group.name.clone(),
            alias: group.alias.clone(),
            is_implied: false,
            is_boundary: group.is_boundary,
            has_section: group.has_section,
            cell_count: group.cells.len() as u64,
        };
        Names::new(self.groups.iter().map(entry).collect(), self.names_ignore_case)
    }

    /// The cells of some groups, or of `all`.
    pub(crate) fn united_region(&self, groups: Option<&[usize]>) -> Vec<u32> {
        match groups {
            Some(groups) => sorted_set(groups.iter().flat_map(|&group| &self.groups[group].cells).copied().collect()),
            None => (0..self.cells.len() as u32).collect(),
        }
    }

    /// The faces and nodes of some groups, or of `all`.
    pub(crate) fn united_boundary(&self, groups: Option<&[usize]>, topology: &Topology) -> Boundary {
        let Some(groups) = groups else { return self.with_face_nodes(topology.outer_faces().to_vec(), Vec::new()) };
        let (mut faces, mut nodes) = (Vec::new(), Vec::new());
        for &group in groups {
            let boundary = self.boundary_of(&self.groups[group], topology);
            faces.extend(boundary.faces);
            nodes.extend(boundary.nodes);
        }
        Boundary { faces: sorted_set(faces), nodes: sorted_set(nodes) }
    }

    /// Whether each node belongs to one of these cells.
    pub(crate) fn nodes_in_use(&self, cells: impl Iterator<Item = u32>) -> Vec<bool> {
        let mut is_used = vec![false; self.points.len()];
        cells.flat_map(|cell| self.cells.nodes(cell as usize)).for_each(|&node| is_used[node as usize] = true);
        is_used
    }

    pub(crate) fn boundary_of(&self, group: &Group, topology: &Topology) -> Boundary {
        let outer_faces = |cells: &[u32]| -> Vec<Face> {
            cells.iter().flat_map(|&cell| topology.outer_faces_of(cell)).copied().collect()
        };
        // Where a group is a fair share of the mesh, a sweep is faster than sorting and searching.
        if !group.is_boundary && group.cells.len() > self.cells.len() / 64 {
            let is_used = self.nodes_in_use(group.cells.iter().copied());
            let faces = topology.outer_faces().iter().filter(|face| group.cells.binary_search(&face.cell).is_ok());
            let nodes = (0..is_used.len() as u32).filter(|&node| is_used[node as usize]);
            return Boundary { faces: faces.copied().collect(), nodes: nodes.collect() };
        }
        if !group.is_boundary {
            let nodes = group.cells.iter().flat_map(|&cell| self.cells.nodes(cell as usize)).copied().collect();
            return Boundary { faces: outer_faces(&group.cells), nodes: sorted_set(nodes) };
        }
        let mut faces = outer_faces(&group.skin);
        faces.extend(&group.faces);
        if faces.is_empty() {
            let is_covered = |&face: &Face| self.face(face).1.all(|node| group.node_set.binary_search(&node).is_ok());
            let touched = group.node_set.iter().flat_map(|&node| topology.outer_faces_starting_at(node, self));
            faces.extend(touched.filter(is_covered));
        }
        self.with_face_nodes(sorted_set(faces), [&group.node_set[..], &group.lone_nodes].concat())
    }

    fn with_face_nodes(&self, faces: Vec<Face>, mut nodes: Vec<u32>) -> Boundary {
        nodes.extend(faces.iter().flat_map(|&face| self.face(face).1));
        Boundary { faces, nodes: sorted_set(nodes) }
    }
}

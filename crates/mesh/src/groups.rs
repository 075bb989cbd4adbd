//! Named groups, and the regions and boundaries that they give.

use crate::error::{listed, quoted};
use crate::{Face, Mesh, Topology, UnknownGroup};

/// Where a support, a load or a contact acts.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Boundary {
    /// Sorted and unique. There are none in a group of points, or of edges in 3D.
    pub faces: Vec<Face>,
    /// Sorted and unique: the nodes of the faces, and those named on their own. A cell uses each.
    pub nodes: Vec<u32>,
}

/// Everything that goes by one name. The lists are sorted and unique.
#[derive(Debug, Clone, Default)]
pub(crate) struct Group {
    pub name: String,
    /// The other of `INSTANCE.SET` and `SET`. It counts only where no group has it as its name.
    pub alias: Option<String>,
    pub cells: Vec<u32>,
    pub faces: Vec<Face>,
    /// Cells whose outer faces belong to the group.
    pub skin: Vec<u32>,
    /// Nodes that bring the outer faces which they cover, unless the group has faces of its own.
    pub node_set: Vec<u32>,
    /// The nodes of points and edges, which bring no faces.
    pub lone_nodes: Vec<u32>,
    /// The file gave more than cells, even if none of it touches a cell.
    pub is_boundary: bool,
    /// The file gives these cells a section, so this is the name by which the user knows them.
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
        let groups = self.named(name);
        let cells: Vec<u32> = groups.iter().flat_map(|group| &group.cells).copied().collect();
        if !cells.is_empty() {
            return Ok(sorted_set(cells));
        }
        if self.same_name(name, "all") {
            return Ok((0..self.cells.len() as u32).collect());
        }
        let problem = match groups.iter().any(|group| group.is_boundary) {
            true => format!("the group {} is a boundary, but a region of cells is needed here", quoted(name)),
            false if groups.is_empty() => format!("the mesh has no region {}", quoted(name)),
            false => format!("the group {} holds no cell", quoted(name)),
        };
        Err(self.unknown(name, problem, "regions", |group| !group.cells.is_empty()))
    }

    /// The faces and nodes of a group. `all` is the whole surface unless the file defines it.
    ///
    /// A node set gets the outer faces that it covers. A group of cells alone gives its outer faces and all its nodes.
    pub fn boundary(&self, name: &str, topology: &Topology) -> Result<Boundary, UnknownGroup> {
        let groups = self.named(name);
        let mut boundary = Boundary::default();
        for group in &groups {
            let Boundary { faces, nodes } = self.boundary_of(group, topology);
            boundary.faces.extend(faces);
            boundary.nodes.extend(nodes);
        }
        if !boundary.nodes.is_empty() {
            return Ok(Boundary { faces: sorted_set(boundary.faces), nodes: sorted_set(boundary.nodes) });
        }
        let problem = if !groups.is_empty() {
            format!("the group {} holds no node that a cell uses", quoted(name))
        } else if self.same_name(name, "all") {
            return Ok(self.with_face_nodes(topology.outer_faces().to_vec(), Vec::new()));
        } else {
            format!("the mesh has no boundary {}", quoted(name))
        };
        Err(self.unknown(name, problem, "boundaries", |group| group.is_boundary))
    }

    /// The name by which the user most likely knows the region of a cell.
    pub fn region_of_cell(&self, cell: u32) -> Option<&str> {
        let holding = self.groups.iter().filter(|group| group.cells.binary_search(&cell).is_ok());
        holding.min_by_key(|group| group.obscurity()).map(|group| group.name.as_str())
    }

    pub(crate) fn boundary_of(&self, group: &Group, topology: &Topology) -> Boundary {
        let outer_faces = |cells: &[u32]| -> Vec<Face> {
            cells.iter().flat_map(|&cell| topology.outer_faces_of(cell)).copied().collect()
        };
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

    fn same_name(&self, a: &str, b: &str) -> bool {
        a == b || (self.names_ignore_case && a.to_uppercase() == b.to_uppercase())
    }

    fn named(&self, name: &str) -> Vec<&Group> {
        if let Some(group) = self.groups.iter().find(|group| self.same_name(&group.name, name)) {
            return vec![group];
        }
        self.groups.iter().filter(|group| group.alias.as_ref().is_some_and(|it| self.same_name(it, name))).collect()
    }

    fn unknown(&self, name: &str, problem: String, kind: &str, is_of_kind: impl Fn(&Group) -> bool) -> UnknownGroup {
        let known = || self.groups.iter().filter(|group| is_of_kind(group));
        let names = || known().map(|group| group.name.as_str());
        let spellings = names().chain(known().filter_map(|group| group.alias.as_deref())).chain(["all"]);
        let guess = fetidp_text::nearest(name, spellings.filter(|known| !self.same_name(known, name)))
            .map_or(String::new(), |nearest| format!("did you mean {}? ", quoted(nearest)));
        let help = match known().next() {
            Some(_) => format!("{guess}the mesh's {kind} are {}", listed(names().map(quoted))),
            None => format!("{guess}the mesh names no {kind}: use \"all\", or define groups where you made the mesh"),
        };
        UnknownGroup { problem, help }
    }
}

impl Group {
    /// Lower for a better name of a region. Abaqus/CAE starts its own sets with `_`, and pairs a node set with cells.
    fn obscurity(&self) -> (bool, bool, usize) {
        (!self.has_section, self.is_boundary || self.name.starts_with('_'), self.cells.len())
    }
}

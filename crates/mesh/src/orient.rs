//! Gives every cell a positive Jacobian by renumbering, or says why that cannot be done.

use crate::geometry::signed_size;
use crate::groups::sorted_set;
use crate::topology::{Flaws, connect};
use crate::{CellType, Face, Mesh, MeshError, Topology};

const REMESH: &str = "mesh this spot again, or move its nodes back; `fetidp mesh FILE` shows the worst cell";

/// Why a mesh cannot be oriented.
pub(crate) struct Fault {
    pub error: MeshError,
    pub inverted_cell: Option<u32>,
}

impl Mesh {
    /// Renumbers clockwise cells and mirrored bodies, and finds the neighbours.
    ///
    /// Refuses flat, inverted, duplicate and overlapping cells, and then leaves the mesh as it was.
    pub fn orient(&mut self) -> Result<Topology, MeshError> {
        match self.try_orient() {
            (topology, None) => Ok(topology),
            (_, Some(fault)) => Err(fault.error),
        }
    }

    pub(crate) fn try_orient(&mut self) -> (Topology, Option<Fault>) {
        if self.is_embedded {
            return (connect(self, &vec![false; self.cells.len()]).0, None);
        }
        let mut flat = None;
        let is_mirrored = |cell| {
            let size = self.size(cell);
            if size == 0.0 {
                flat.get_or_insert(cell);
            }
            size < 0.0
        };
        let mirrored: Vec<bool> = (0..self.cells.len() as u32).map(is_mirrored).collect();
        let (mut topology, flaws) = connect(self, &mirrored);

        if let Some(error) = flat.map(|cell| self.flat(cell)).or_else(|| self.bad_joint(&flaws)) {
            return (topology, Some(Fault { error, inverted_cell: None }));
        }
        if let Some(fault) = self.inversion(&topology, &flaws.folds, &mirrored) {
            return (topology, Some(fault));
        }
        if mirrored.contains(&true) {
            self.renumber(&mirrored, &mut topology);
        }
        (topology, None)
    }

    #[inline]
    fn size(&self, cell: u32) -> f64 {
        signed_size(self.cells.cell_type(cell as usize), self.cells.nodes(cell as usize), &self.points)
    }

    fn flat(&self, cell: u32) -> MeshError {
        let measure = ["length", "area", "volume"][self.dimension - 1];
        self.error(format!("{} has no {measure}: it is flat or twisted", self.cell_in_words(cell)), REMESH)
    }

    fn bad_joint(&self, flaws: &Flaws) -> Option<MeshError> {
        let corners = |cell: u32| {
            let count = self.cells.cell_type(cell as usize).corner_count();
            sorted_set(self.cells.nodes(cell as usize)[..count].to_vec())
        };
        let crowd = flaws.crowded.into_iter().flat_map(|[a, b, c]| [[a, b], [a, c], [b, c]]);
        if let Some([a, b]) = crowd.chain(flaws.folds.iter().copied()).find(|&[a, b]| corners(a) == corners(b)) {
            let problem = format!("{} has the same corners as cell {}", self.cell_in_words(b), self.cell_label(a));
            return Some(
                self.error(problem, "delete one of the two; a mesh merged with a copy of itself has such twins"),
            );
        }
        if let Some([a, b, c]) = flaws.crowded {
            let [a, b] = [a, b].map(|cell| self.cell_label(cell));
            let problem = format!("{} has a face that cells {a} and {b} already share", self.cell_in_words(c));
            let help = "these cells overlap: cut overlapping shapes against each other (BooleanFragments in Gmsh)";
            return Some(self.error(problem, help));
        }
        let [a, b] = flaws.mismatched?;
        let [a_type, b_type] = [a, b].map(|cell| self.cells.cell_type(cell as usize).name());
        let (a, b) = (self.cell_label(a), self.cell_label(b));
        let problem =
            format!("cells {a} ({a_type}) and {b} ({b_type}) share the corners of a face but not its other nodes");
        Some(self.error(problem, "give a body cells of one order, and merge its duplicate nodes"))
    }

    /// Splits each body into the cells that agree with its first one and those that do not; the smaller part is inverted.
    fn inversion(&self, topology: &Topology, folds: &[[u32; 2]], mirrored: &[bool]) -> Option<Fault> {
        let is_solid = self.dimension == 3;
        if folds.is_empty() && !(is_solid && mirrored.contains(&true)) {
            return None;
        }
        let disagrees = if is_solid { mirrored.to_vec() } else { sides_of_folds(topology, folds) };
        let mut balance = vec![0.0; topology.body_count()];
        for (cell, &body) in (0..).zip(topology.body_of_cell()) {
            balance[body as usize] += self.size(cell).abs() * if disagrees[cell as usize] { -1.0 } else { 1.0 };
        }
        let is_inverted = |&cell: &usize| disagrees[cell] == (balance[topology.body_of_cell()[cell] as usize] >= 0.0);
        let mut inverted = (0..self.cells.len()).filter(is_inverted);
        let Some(cell) = inverted.next().map(|cell| cell as u32) else {
            let &[a, b] = folds.first()?;
            let problem = format!("{} overlaps its neighbour, cell {}", self.cell_in_words(b), self.cell_label(a));
            return Some(Fault { error: self.error(problem, REMESH), inverted_cell: None });
        };
        let others = match inverted.count() {
            0 => String::new(),
            count => {
                format!(", and so {}", if count == 1 { "is 1 other".into() } else { format!("are {count} others") })
            }
        };
        let help = if folds.is_empty() {
            "its nodes are listed in mirrored order: renumber it like its neighbours"
        } else {
            REMESH
        };
        let error = self.error(format!("{} is inverted{others}", self.cell_in_words(cell)), help);
        Some(Fault { error, inverted_cell: Some(cell) })
    }

    fn cell_in_words(&self, cell: u32) -> String {
        let x = self.points[self.cells.nodes(cell as usize)[0] as usize];
        let place: Vec<String> = x[..self.dimension].iter().map(|&x| (x as f32).to_string()).collect();
        let name = self.cells.cell_type(cell as usize).name();
        format!("cell {} (a {name} at [{}])", self.cell_label(cell), place.join(", "))
    }

    fn renumber(&mut self, mirrored: &[bool], topology: &mut Topology) {
        let reflections = CellType::ALL.map(Reflection::of);
        let mut old = Vec::new();
        for cell in (0..mirrored.len()).filter(|&cell| mirrored[cell]) {
            let reflection = &reflections[self.cells.cell_type(cell) as usize];
            let nodes = self.cells.nodes_mut(cell);
            nodes[..].clone_into(&mut old);
            nodes.iter_mut().zip(&reflection.nodes).for_each(|(node, &from)| *node = old[from]);
        }
        for faces in self.groups.iter_mut().map(|group| &mut group.faces).chain([&mut topology.outer_faces]) {
            for Face { cell, side } in faces.iter_mut().filter(|face| mirrored[face.cell as usize]) {
                *side = reflections[self.cells.cell_type(*cell as usize) as usize].sides[*side as usize];
            }
            faces.sort_unstable();
        }
    }
}

/// Whether an odd number of folds lies between each cell and the first of its body.
fn sides_of_folds(topology: &Topology, folds: &[[u32; 2]]) -> Vec<bool> {
    let folds = sorted_set(folds.to_vec());
    let mut sides = vec![None; topology.body_of_cell().len()];
    for first in 0..sides.len() as u32 {
        let mut pending = vec![(first, false)];
        while let Some((cell, side)) = pending.pop() {
            if sides[cell as usize].is_none() {
                sides[cell as usize] = Some(side);
                let is_fold = |other: u32| folds.binary_search(&[cell.min(other), cell.max(other)]).is_ok();
                pending.extend(topology.neighbours_of(cell).iter().map(|&other| (other, side ^ is_fold(other))));
            }
        }
    }
    sides.into_iter().flatten().collect()
}

/// The images of nodes and sides when the reference cell is mirrored. Each map is its own inverse.
struct Reflection {
    nodes: Vec<usize>,
    sides: Vec<u8>,
}

impl Reflection {
    fn of(cell_type: CellType) -> Reflection {
        let reference = cell_type.reference_nodes();
        let image = |&[x, y, z]: &[f64; 3]| if cell_type.dimension() == 1 { [-x, y, z] } else { [y, x, z] };
        let nodes: Vec<usize> =
            reference.iter().filter_map(|x| reference.iter().position(|y| *y == image(x))).collect();
        let faces = cell_type.faces();
        let side = |local: &[u8]| {
            faces.iter().position(|(_, to)| local.iter().all(|&i| to.contains(&(nodes[i as usize] as u8))))
        };
        let sides = faces.iter().filter_map(|(_, local)| Some(side(local)? as u8)).collect();
        Reflection { nodes, sides }
    }
}

//! Lists of cells, and the address of a face.

use serde::{Deserialize, Serialize};

use crate::CellType;

/// One side of a cell.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Face {
    /// The index of the cell.
    pub cell: u32,
    /// The index into [`CellType::faces`].
    pub side: u8,
}

/// A list of cells of any types.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, Default)]
pub struct Cells {
    types: Vec<CellType>,
    starts: Vec<u32>,
    nodes: Vec<u32>,
}

impl Cells {
    pub(crate) fn of_one_type(cell_type: CellType, nodes: Vec<u32>) -> Cells {
        let count = nodes.len() / cell_type.node_count();
        let starts = (0..count).map(|cell| (cell * cell_type.node_count()) as u32).collect();
        Cells { types: vec![cell_type; count], starts, nodes }
    }

    /// A copy of some cells.
    pub(crate) fn select(&self, cells: &[u32]) -> Cells {
        let entries = cells.iter().map(|&cell| self.types[cell as usize].node_count()).sum();
        let mut copy = Cells {
            types: Vec::with_capacity(cells.len()),
            starts: Vec::with_capacity(cells.len()),
            nodes: Vec::with_capacity(entries),
        };
        cells.iter().for_each(|&cell| copy.push(self.cell_type(cell as usize), self.nodes(cell as usize)));
        copy
    }

    /// Appends cells whose node 0 is `first_node` here.
    pub(crate) fn append(&mut self, other: &Cells, first_node: u32) {
        self.types.extend(&other.types);
        self.starts.extend(other.starts.iter().map(|start| start + self.nodes.len() as u32));
        self.nodes.extend(other.nodes.iter().map(|node| node + first_node));
    }

    #[inline]
    pub(crate) fn face(&self, face: Face) -> (CellType, impl Iterator<Item = u32>) {
        let nodes = self.nodes(face.cell as usize);
        let (face_type, local) = self.cell_type(face.cell as usize).faces()[face.side as usize];
        (face_type, local.iter().map(move |&i| nodes[i as usize]))
    }

    pub(crate) fn all_nodes_mut(&mut self) -> &mut [u32] {
        &mut self.nodes
    }

    pub(crate) fn nodes_mut(&mut self, cell: usize) -> &mut [u32] {
        &mut self.nodes[self.starts[cell] as usize..][..self.types[cell].node_count()]
    }

    /// How many cells there are of each type that occurs.
    pub(crate) fn census(&self) -> Vec<(CellType, usize)> {
        let mut counts = CellType::ALL.map(|cell_type| (cell_type, 0));
        self.types.iter().for_each(|&cell_type| counts[cell_type as usize].1 += 1);
        counts.into_iter().filter(|&(_, count)| count > 0).collect()
    }

    /// Appends a cell.
    ///
    /// # Panics
    /// If `nodes` has not the length that the type needs, or the list outgrows 2³² node entries.
    #[inline]
    pub fn push(&mut self, cell_type: CellType, nodes: &[u32]) {
        assert_eq!(nodes.len(), cell_type.node_count());
        self.types.push(cell_type);
        self.starts.push(u32::try_from(self.nodes.len()).expect("fewer than 2^32 node entries"));
        self.nodes.extend_from_slice(nodes);
    }

    /// The number of cells.
    #[inline]
    pub fn len(&self) -> usize {
        self.types.len()
    }

    /// Whether there is no cell.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.types.is_empty()
    }

    /// The type of a cell.
    #[inline]
    pub fn cell_type(&self, cell: usize) -> CellType {
        self.types[cell]
    }

    /// The nodes of a cell.
    #[inline]
    pub fn nodes(&self, cell: usize) -> &[u32] {
        &self.nodes[self.starts[cell] as usize..][..self.types[cell].node_count()]
    }

    /// The type and nodes of each cell.
    #[inline]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (CellType, &[u32])> + Clone {
        (0..self.len()).map(|cell| (self.cell_type(cell), self.nodes(cell)))
    }
}

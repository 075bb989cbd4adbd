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
    pub(crate) fn with_capacity(cells: usize, nodes: usize) -> Cells {
        Cells { types: Vec::with_capacity(cells), starts: Vec::with_capacity(cells), nodes: Vec::with_capacity(nodes) }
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

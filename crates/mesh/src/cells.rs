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

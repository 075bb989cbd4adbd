//! Cells in the form that XDMF gives them.

use fetidp_mesh::{CellType, Cells};

/// XDMF's name and number for a type of cell.
fn identity(cell_type: CellType) -> (&'static str, u32) {
    match cell_type {
        CellType::Point => ("Polyvertex", 0x1),
        CellType::Line2 => ("Polyline", 0x2),
        CellType::Tri3 => ("Triangle", 0x4),
        CellType::Quad4 => ("Quadrilateral", 0x5),
        CellType::Tet4 => ("Tetrahedron", 0x6),
        CellType::Pyramid5 => ("Pyramid", 0x7),
        CellType::Wedge6 => ("Wedge", 0x8),
        CellType::Hex8 => ("Hexahedron", 0x9),
        CellType::Line3 => ("Edge_3", 0x22),
        CellType::Quad9 => ("Quadrilateral_9", 0x23),
        CellType::Tri6 => ("Triangle_6", 0x24),
        CellType::Quad8 => ("Quadrilateral_8", 0x25),
        CellType::Tet10 => ("Tetrahedron_10", 0x26),
        CellType::Wedge15 => ("Wedge_15", 0x28),
        CellType::Hex20 => ("Hexahedron_20", 0x30),
        CellType::Hex27 => ("Hexahedron_27", 0x32),
    }
}

/// The first-order cell with the same corners.
pub(crate) fn linear(cell_type: CellType) -> CellType {
    match cell_type {
        CellType::Line3 => CellType::Line2,
        CellType::Tri6 => CellType::Tri3,
        CellType::Quad8 | CellType::Quad9 => CellType::Quad4,
        CellType::Tet10 => CellType::Tet4,
        CellType::Wedge15 => CellType::Wedge6,
        CellType::Hex20 | CellType::Hex27 => CellType::Hex8,
        other => other,
    }
}

/// The type of all cells, if they have but one.
pub(crate) fn common_type(cells: &Cells) -> Option<CellType> {
    let mut types = cells.iter().map(|(cell_type, _)| cell_type);
    types.next().filter(|&first| types.all(|other| other == first))
}

/// Node numbers, cell after cell.
pub(crate) struct Connectivity {
    /// XDMF's name for the type of the cells.
    pub name: &'static str,
    /// Nodes in each cell; 1 in a mixed list, where each cell starts with the number of its type.
    pub columns: usize,
    pub entries: Vec<u32>,
}

impl Connectivity {
    pub fn uniform(cells: &Cells, cell_type: CellType) -> Self {
        let mut entries = Vec::with_capacity(cells.len() * cell_type.node_count());
        cells.iter().for_each(|(_, nodes)| entries.extend_from_slice(nodes));
        Self { name: identity(cell_type).0, columns: cell_type.node_count(), entries }
    }

    /// Lists each cell as the type that `shown_as` gives for it, whose nodes must be its first ones.
    pub fn mixed(cells: &Cells, shown_as: fn(CellType) -> CellType) -> Self {
        let mut entries = Vec::new();
        for (cell_type, nodes) in cells.iter() {
            let cell_type = shown_as(cell_type);
            entries.push(identity(cell_type).1);
            if matches!(cell_type, CellType::Point | CellType::Line2) {
                entries.push(cell_type.node_count() as u32);
            }
            entries.extend_from_slice(&nodes[..cell_type.node_count()]);
        }
        Self { name: "Mixed", columns: 1, entries }
    }
}

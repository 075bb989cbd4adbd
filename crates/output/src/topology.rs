//! Cells in the form that XDMF gives them.

use fetidp_comm::Comm;
use fetidp_mesh::CellType;

use crate::Slab;

/// XDMF's name and number for a type of cell.
fn identity(cell_type: CellType) -> (&'static str, i64) {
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

/// The types of cell that any rank has. Collective.
pub(crate) fn types_in_use(comm: &Comm, slab: &Slab) -> Vec<CellType> {
    let distinct = |types: &[CellType]| CellType::ALL.into_iter().filter(|known| types.contains(known)).collect();
    let all = comm.gather(distinct(slab.cell_types));
    comm.from_root(|| distinct(&all))
}

/// One rank's node numbers, cell after cell. They are signed because XDMF has no unsigned 64-bit type.
pub(crate) struct Connectivity {
    /// XDMF's name for the type of the cells.
    pub name: &'static str,
    /// Nodes in each cell; 1 in a mixed list, where each cell starts with the number of its type.
    pub columns: usize,
    pub entries: Vec<i64>,
}

impl Connectivity {
    pub fn uniform(slab: &Slab, cell_type: CellType) -> Self {
        let entries = slab.connectivity.iter().map(|&node| node as i64).collect();
        Self { name: identity(cell_type).0, columns: cell_type.node_count(), entries }
    }

    /// Lists each cell as the type that `shown_as` gives for it, whose nodes must be its first ones.
    pub fn mixed(slab: &Slab, shown_as: fn(CellType) -> CellType) -> Self {
        let mut entries = Vec::new();
        let mut rest = slab.connectivity;
        for &cell_type in slab.cell_types {
            let shown = shown_as(cell_type);
            entries.push(identity(shown).1);
            if matches!(shown, CellType::Point | CellType::Line2) {
                entries.push(shown.node_count() as i64);
            }
            entries.extend(rest[..shown.node_count()].iter().map(|&node| node as i64));
            rest = &rest[cell_type.node_count()..];
        }
        Self { name: "Mixed", columns: 1, entries }
    }
}

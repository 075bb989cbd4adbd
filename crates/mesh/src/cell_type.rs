//! The kinds of cell, their reference shapes and their faces.

use serde::{Deserialize, Serialize};

use CellType::*;

/// A shape and its node count. Nodes are in the order of VTK and XDMF, corners first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[allow(missing_docs)]
pub enum CellType {
    Point,
    Line2,
    Line3,
    Tri3,
    Tri6,
    Quad4,
    Quad8,
    Quad9,
    Tet4,
    Tet10,
    Hex8,
    Hex20,
    Hex27,
    Wedge6,
    Wedge15,
    Pyramid5,
}

impl CellType {
    /// Every type.
    pub const ALL: [CellType; 16] = [
        Point, Line2, Line3, Tri3, Tri6, Quad4, Quad8, Quad9, Tet4, Tet10, Hex8, Hex20, Hex27, Wedge6, Wedge15,
        Pyramid5,
    ];

    /// The name in messages and output, such as `tet10`.
    pub const fn name(self) -> &'static str {
        match self {
            Point => "point",
            Line2 => "line2",
            Line3 => "line3",
            Tri3 => "tri3",
            Tri6 => "tri6",
            Quad4 => "quad4",
            Quad8 => "quad8",
            Quad9 => "quad9",
            Tet4 => "tet4",
            Tet10 => "tet10",
            Hex8 => "hex8",
            Hex20 => "hex20",
            Hex27 => "hex27",
            Wedge6 => "wedge6",
            Wedge15 => "wedge15",
            Pyramid5 => "pyramid5",
        }
    }

    /// The dimension of the shape.
    #[inline]
    pub const fn dimension(self) -> usize {
        match self {
            Point => 0,
            Line2 | Line3 => 1,
            Tri3 | Tri6 | Quad4 | Quad8 | Quad9 => 2,
            Tet4 | Tet10 | Hex8 | Hex20 | Hex27 | Wedge6 | Wedge15 | Pyramid5 => 3,
        }
    }

    /// The number of nodes.
    #[inline]
    pub const fn node_count(self) -> usize {
        match self {
            Point => 1,
            Line2 => 2,
            Line3 | Tri3 => 3,
            Quad4 | Tet4 => 4,
            Pyramid5 => 5,
            Tri6 | Wedge6 => 6,
            Quad8 | Hex8 => 8,
            Quad9 => 9,
            Tet10 => 10,
            Wedge15 => 15,
            Hex20 => 20,
            Hex27 => 27,
        }
    }

    /// The number of corner nodes.
    #[inline]
    pub const fn corner_count(self) -> usize {
        match self {
            Point => 1,
            Line2 | Line3 => 2,
            Tri3 | Tri6 => 3,
            Quad4 | Quad8 | Quad9 | Tet4 | Tet10 => 4,
            Pyramid5 => 5,
            Wedge6 | Wedge15 => 6,
            Hex8 | Hex20 | Hex27 => 8,
        }
    }

    /// Where each node lies in the reference cell.
    #[inline]
    pub fn reference_nodes(self) -> &'static [[f64; 3]] {
        let nodes: &[[f64; 3]] = match self {
            Point => &[[0.0; 3]],
            Line2 | Line3 => &LINE,
            Tri3 | Tri6 => &TRIANGLE,
            Quad4 | Quad8 | Quad9 => &QUADRILATERAL,
            Tet4 | Tet10 => &TETRAHEDRON,
            Hex8 | Hex20 | Hex27 => &HEXAHEDRON,
            Wedge6 | Wedge15 => &WEDGE,
            Pyramid5 => &PYRAMID,
        };
        &nodes[..self.node_count()]
    }

    /// The type and local nodes of each side, in the order of Abaqus's `S1`, `S2` and so on.
    ///
    /// Faces run counter-clockwise seen from outside; in 2D the cell is on the left of its edge.
    #[inline]
    pub const fn faces(self) -> &'static [(CellType, &'static [u8])] {
        match self {
            Point => &[],
            Line2 => &[(Point, &[0]), (Point, &[1])],
            Line3 => &[(Point, &[0]), (Point, &[1])],
            Tri3 => &[(Line2, &[0, 1]), (Line2, &[1, 2]), (Line2, &[2, 0])],
            Tri6 => &[(Line3, &[0, 1, 3]), (Line3, &[1, 2, 4]), (Line3, &[2, 0, 5])],
            Quad4 => &[(Line2, &[0, 1]), (Line2, &[1, 2]), (Line2, &[2, 3]), (Line2, &[3, 0])],
            Quad8 => &[(Line3, &[0, 1, 4]), (Line3, &[1, 2, 5]), (Line3, &[2, 3, 6]), (Line3, &[3, 0, 7])],
            Quad9 => &[(Line3, &[0, 1, 4]), (Line3, &[1, 2, 5]), (Line3, &[2, 3, 6]), (Line3, &[3, 0, 7])],
            Tet4 => &[(Tri3, &[0, 2, 1]), (Tri3, &[0, 1, 3]), (Tri3, &[1, 2, 3]), (Tri3, &[2, 0, 3])],
            Tet10 => &[
                (Tri6, &[0, 2, 1, 6, 5, 4]),
                (Tri6, &[0, 1, 3, 4, 8, 7]),
                (Tri6, &[1, 2, 3, 5, 9, 8]),
                (Tri6, &[2, 0, 3, 6, 7, 9]),
            ],
            Hex8 => &[
                (Quad4, &[0, 3, 2, 1]),
                (Quad4, &[4, 5, 6, 7]),
                (Quad4, &[0, 1, 5, 4]),
                (Quad4, &[1, 2, 6, 5]),
                (Quad4, &[2, 3, 7, 6]),
                (Quad4, &[3, 0, 4, 7]),
            ],
            Hex20 => &[
                (Quad8, &[0, 3, 2, 1, 11, 10, 9, 8]),
                (Quad8, &[4, 5, 6, 7, 12, 13, 14, 15]),
                (Quad8, &[0, 1, 5, 4, 8, 17, 12, 16]),
                (Quad8, &[1, 2, 6, 5, 9, 18, 13, 17]),
                (Quad8, &[2, 3, 7, 6, 10, 19, 14, 18]),
                (Quad8, &[3, 0, 4, 7, 11, 16, 15, 19]),
            ],
            Hex27 => &[
                (Quad9, &[0, 3, 2, 1, 11, 10, 9, 8, 24]),
                (Quad9, &[4, 5, 6, 7, 12, 13, 14, 15, 25]),
                (Quad9, &[0, 1, 5, 4, 8, 17, 12, 16, 22]),
                (Quad9, &[1, 2, 6, 5, 9, 18, 13, 17, 21]),
                (Quad9, &[2, 3, 7, 6, 10, 19, 14, 18, 23]),
                (Quad9, &[3, 0, 4, 7, 11, 16, 15, 19, 20]),
            ],
            Wedge6 => &[
                (Tri3, &[0, 2, 1]),
                (Tri3, &[3, 4, 5]),
                (Quad4, &[0, 1, 4, 3]),
                (Quad4, &[1, 2, 5, 4]),
                (Quad4, &[2, 0, 3, 5]),
            ],
            Wedge15 => &[
                (Tri6, &[0, 2, 1, 8, 7, 6]),
                (Tri6, &[3, 4, 5, 9, 10, 11]),
                (Quad8, &[0, 1, 4, 3, 6, 13, 9, 12]),
                (Quad8, &[1, 2, 5, 4, 7, 14, 10, 13]),
                (Quad8, &[2, 0, 3, 5, 8, 12, 11, 14]),
            ],
            Pyramid5 => &[
                (Quad4, &[0, 3, 2, 1]),
                (Tri3, &[0, 1, 4]),
                (Tri3, &[1, 2, 4]),
                (Tri3, &[2, 3, 4]),
                (Tri3, &[3, 0, 4]),
            ],
        }
    }
}

const LINE: [[f64; 3]; 3] = [[-1.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 0.0, 0.0]];

#[rustfmt::skip]
const TRIANGLE: [[f64; 3]; 6] = [
    [0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0],
    [0.5, 0.0, 0.0], [0.5, 0.5, 0.0], [0.0, 0.5, 0.0],
];

#[rustfmt::skip]
const QUADRILATERAL: [[f64; 3]; 9] = [
    [-1.0, -1.0, 0.0], [1.0, -1.0, 0.0], [1.0, 1.0, 0.0], [-1.0, 1.0, 0.0],
    [0.0, -1.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [-1.0, 0.0, 0.0],
    [0.0, 0.0, 0.0],
];

#[rustfmt::skip]
const TETRAHEDRON: [[f64; 3]; 10] = [
    [0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0],
    [0.5, 0.0, 0.0], [0.5, 0.5, 0.0], [0.0, 0.5, 0.0], [0.0, 0.0, 0.5],
    [0.5, 0.0, 0.5], [0.0, 0.5, 0.5],
];

#[rustfmt::skip]
const HEXAHEDRON: [[f64; 3]; 27] = [
    [-1.0, -1.0, -1.0], [1.0, -1.0, -1.0], [1.0, 1.0, -1.0], [-1.0, 1.0, -1.0],
    [-1.0, -1.0, 1.0], [1.0, -1.0, 1.0], [1.0, 1.0, 1.0], [-1.0, 1.0, 1.0],
    [0.0, -1.0, -1.0], [1.0, 0.0, -1.0], [0.0, 1.0, -1.0], [-1.0, 0.0, -1.0],
    [0.0, -1.0, 1.0], [1.0, 0.0, 1.0], [0.0, 1.0, 1.0], [-1.0, 0.0, 1.0],
    [-1.0, -1.0, 0.0], [1.0, -1.0, 0.0], [1.0, 1.0, 0.0], [-1.0, 1.0, 0.0],
    [-1.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, -1.0, 0.0], [0.0, 1.0, 0.0],
    [0.0, 0.0, -1.0], [0.0, 0.0, 1.0], [0.0, 0.0, 0.0],
];

#[rustfmt::skip]
const WEDGE: [[f64; 3]; 15] = [
    [0.0, 0.0, -1.0], [1.0, 0.0, -1.0], [0.0, 1.0, -1.0],
    [0.0, 0.0, 1.0], [1.0, 0.0, 1.0], [0.0, 1.0, 1.0],
    [0.5, 0.0, -1.0], [0.5, 0.5, -1.0], [0.0, 0.5, -1.0],
    [0.5, 0.0, 1.0], [0.5, 0.5, 1.0], [0.0, 0.5, 1.0],
    [0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0],
];

#[rustfmt::skip]
const PYRAMID: [[f64; 3]; 5] = [
    [-1.0, -1.0, 0.0], [1.0, -1.0, 0.0], [1.0, 1.0, 0.0], [-1.0, 1.0, 0.0],
    [0.0, 0.0, 1.0],
];

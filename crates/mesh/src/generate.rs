//! Meshes on a lattice: a box, and the two bodies of the Hertz problem.

use crate::groups::Group;
use crate::{CellType, Cells, Face, Mesh};

/// How a generated mesh is numbered: body by body, x fastest, the cells of a square together.
#[derive(Debug, Clone)]
pub(crate) struct Lattice {
    extent: [usize; 3],
    bodies: usize,
    cells_per_square: usize,
}

/// The cells of one square. Bit k of a corner says whether it is at the far end of axis k.
fn pattern(dimension: usize, simplices: bool) -> (CellType, &'static [&'static [usize]]) {
    match (dimension, simplices) {
        (1, _) => (CellType::Line2, &[&[0, 1]]),
        (2, false) => (CellType::Quad4, &[&[0, 1, 3, 2]]),
        (2, true) => (CellType::Tri3, &[&[0, 1, 3], &[0, 3, 2]]),
        (_, false) => (CellType::Hex8, &[&[0, 1, 3, 2, 4, 5, 7, 6]]),
        // Kuhn's six tetrahedra round the main diagonal match those of the neighbouring cubes.
        (_, true) => (
            CellType::Tet4,
            &[&[0, 1, 3, 7], &[0, 3, 2, 7], &[0, 2, 6, 7], &[0, 6, 4, 7], &[0, 4, 5, 7], &[0, 5, 1, 7]],
        ),
    }
}

fn for_each_index(from: [usize; 3], to: [usize; 3], mut visit: impl FnMut([usize; 3])) {
    for k in from[2]..to[2] {
        for j in from[1]..to[1] {
            for i in from[0]..to[0] {
                visit([i, j, k]);
            }
        }
    }
}

impl Mesh {
    /// A box from the origin to `size`: the region `box`, with boundaries `xmin`, `xmax`, `ymin` and so on.
    ///
    /// # Panics
    /// Unless both lists have the same 1 to 3 entries, and give at least one cell and fewer than 2²⁸.
    pub fn cuboid(size: &[f64], cells: &[usize], simplices: bool) -> Mesh {
        assert_eq!(size.len(), cells.len());
        let mut mesh = Mesh::empty_lattice(cells, 1, simplices);
        let sides = ["xmin", "xmax", "ymin", "ymax", "zmin", "zmax"].map(String::from);
        mesh.add_body("box", &sides, simplices, |t| std::array::from_fn(|k| size.get(k).map_or(0.0, |l| l * t[k])));
        mesh
    }

    /// The block `lower` under the punch `upper` of radius 30, each with `cells` cells a side.
    ///
    /// # Panics
    /// Unless `dimension` is 2 or 3, and there is at least one cell and fewer than 2²⁸.
    pub fn hertz(dimension: usize, cells: usize) -> Mesh {
        const SIDE: f64 = 10.0;
        const RADIUS: f64 = 30.0;
        assert!(matches!(dimension, 2 | 3));
        let up = dimension - 1;
        let walls: &[&str] = if dimension == 2 { &["left", "right"] } else { &["xmin", "xmax", "ymin", "ymax"] };
        let sides = |body: &str, underside: &str| -> Vec<String> {
            walls.iter().chain(&[underside, "top"]).map(|side| format!("{body}-{side}")).collect()
        };
        let mut mesh = Mesh::empty_lattice(&[cells; 3][..dimension], 2, false);
        mesh.add_body("lower", &sides("lower", "bottom"), false, |t| {
            let mut x = t.map(|t| SIDE * t);
            x[up] -= SIDE;
            x
        });
        mesh.add_body("upper", &sides("upper", "arc"), false, |t| {
            let mut x = t.map(|t| SIDE * t);
            let arc = RADIUS - (RADIUS * RADIUS - x[..up].iter().map(|x| x * x).sum::<f64>()).sqrt();
            x[up] += arc * (1.0 - t[up]);
            x
        });
        mesh
    }

    /// On a generated mesh, the squares of each body along each axis (1 beyond the dimension).
    pub fn lattice_extent(&self) -> Option<[usize; 3]> {
        self.lattice.as_ref().map(|lattice| lattice.extent)
    }

    /// The box of each cell when each body of a generated mesh is cut into `grid` boxes of near-equal size.
    ///
    /// `None` if the mesh came from a file, or if the grid would leave a box empty.
    pub fn boxes(&self, grid: &[usize]) -> Option<Vec<u32>> {
        let &Lattice { extent, bodies, cells_per_square } = self.lattice.as_ref()?;
        let counts: [usize; 3] = std::array::from_fn(|k| grid.get(k).copied().unwrap_or(1));
        if grid.len() > 3 || (0..3).any(|k| !(1..=extent[k]).contains(&counts[k])) {
            return None;
        }
        let along = [0, 1, 2].map(|k| (0..extent[k]).map(|i| i * counts[k] / extent[k]).collect::<Vec<_>>());
        let mut boxes = Vec::with_capacity(self.cells.len());
        for body in 0..bodies {
            for_each_index([0; 3], extent, |[i, j, k]| {
                let number = ((body * counts[2] + along[2][k]) * counts[1] + along[1][j]) * counts[0] + along[0][i];
                boxes.extend(std::iter::repeat_n(number as u32, cells_per_square));
            });
        }
        Some(boxes)
    }

    fn empty_lattice(squares: &[usize], bodies: usize, simplices: bool) -> Mesh {
        let dimension = squares.len();
        let (cell_type, square) = pattern(dimension, simplices);
        let cells = squares.iter().fold(bodies * square.len(), |count, &n| count.saturating_mul(n));
        assert!((1..=3).contains(&dimension) && (1..crate::topology::MAX_CELLS).contains(&cells));
        let extent = std::array::from_fn(|k| squares.get(k).copied().unwrap_or(1));
        Mesh {
            dimension,
            points: Vec::with_capacity(bodies * squares.iter().map(|n| n + 1).product::<usize>()),
            cells: Cells::with_capacity(cells, cells * cell_type.node_count()),
            file_format: "generated".into(),
            lattice: Some(Lattice { extent, bodies, cells_per_square: square.len() }),
            ..Mesh::default()
        }
    }

    /// Appends the image of the unit cube under `place`. `sides` names the near and far end of each axis.
    fn add_body(&mut self, name: &str, sides: &[String], simplices: bool, place: impl Fn([f64; 3]) -> [f64; 3]) {
        let extent = self.lattice_extent().expect("a generated mesh");
        let (cell_type, square) = pattern(self.dimension, simplices);
        let (first_node, first_cell) = (self.points.len(), self.cells.len());

        let nodes: [usize; 3] = std::array::from_fn(|k| if k < self.dimension { extent[k] + 1 } else { 1 });
        let ticks = [0, 1, 2].map(|k| (0..nodes[k]).map(|i| i as f64 / extent[k] as f64).collect::<Vec<_>>());
        for_each_index([0; 3], nodes, |[i, j, k]| self.points.push(place([ticks[0][i], ticks[1][j], ticks[2][k]])));

        let node = |[i, j, k]: [usize; 3]| ((k * nodes[1] + j) * nodes[0] + i) as u32;
        let offset = |cell: &[usize], i: usize| cell.get(i).map_or(0, |&c| node([c & 1, (c >> 1) & 1, c >> 2]));
        let offsets: Vec<[u32; 8]> = square.iter().map(|cell| std::array::from_fn(|i| offset(cell, i))).collect();
        for_each_index([0; 3], extent, |index| {
            let origin = first_node as u32 + node(index);
            for cell in &offsets {
                self.cells.push(cell_type, &cell.map(|offset| origin + offset)[..cell_type.node_count()]);
            }
        });
        let cells = (first_cell as u32..self.cells.len() as u32).collect();
        self.groups.push(Group { name: name.into(), cells, ..Group::default() });

        for (number, name) in sides.iter().enumerate().take(2 * self.dimension) {
            let (axis, end) = (number / 2, number % 2);
            let (mut from, mut to) = ([0; 3], extent);
            from[axis] = end * (extent[axis] - 1);
            to[axis] = from[axis] + 1;
            let mut faces = Vec::new();
            for_each_index(from, to, |[i, j, k]| {
                let first = first_cell + ((k * extent[1] + j) * extent[0] + i) * square.len();
                for (cell, corners) in (first as u32..).zip(square) {
                    for (side, (_, local)) in (0..).zip(cell_type.faces()) {
                        if local.iter().all(|&i| (corners[i as usize] >> axis) & 1 == end) {
                            faces.push(Face { cell, side });
                        }
                    }
                }
            });
            self.groups.push(Group { name: name.clone(), faces, is_boundary: true, ..Group::default() });
        }
    }
}

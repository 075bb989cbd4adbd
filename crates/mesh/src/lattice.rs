//! Meshes on a lattice: a box, and the two bodies of the Hertz problem.

use std::array::from_fn;

use crate::catalogue::CatalogueData;
use crate::groups::Group;
use crate::names::{Entry, Names};
use crate::part::{Members, PartData};
use crate::{Boundary, Catalogue, CellType, Cells, Face, GroupId, Mesh, Part};

/// A generated mesh, any box of which can be made without the rest.
///
/// It is numbered body by body, x fastest, the cells of a square together.
#[derive(Debug, Clone)]
pub struct Lattice {
    shape: Shape,
    dimension: usize,
    extent: [usize; 3],
    simplices: bool,
}

#[derive(Debug, Clone, Copy)]
enum Shape {
    Cuboid { size: [f64; 3] },
    Hertz,
}

/// A box of squares in one body of a [`Lattice`].
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct LatticeBox {
    body: usize,
    from: [usize; 3],
    to: [usize; 3],
    cells_per_square: usize,
}

impl LatticeBox {
    /// The number of cells.
    pub fn cells(&self) -> usize {
        self.extent().into_iter().fold(self.cells_per_square, usize::saturating_mul)
    }

    fn extent(&self) -> [usize; 3] {
        from_fn(|k| self.to[k] - self.from[k])
    }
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

/// The position of `index` in a block of `extent`, x fastest.
fn flat([i, j, k]: [usize; 3], extent: [usize; 3]) -> usize {
    (k * extent[1] + j) * extent[0] + i
}

/// Visits the outermost layer of a block at the near (0) or far (1) `end` of an axis.
fn for_each_in_layer(extent: [usize; 3], axis: usize, end: usize, mut visit: impl FnMut(u32)) {
    let (mut from, mut to) = ([0; 3], extent);
    from[axis] = end * (extent[axis] - 1);
    to[axis] = from[axis] + 1;
    for_each_index(from, to, |index| visit(flat(index, extent) as u32));
}

impl Lattice {
    /// A box from the origin to `size`: the region `box`, with boundaries `xmin`, `xmax`, `ymin` and so on.
    ///
    /// # Panics
    /// Unless both lists have the same 1 to 3 entries, and give at least one cell.
    pub fn cuboid(size: &[f64], cells: &[usize], simplices: bool) -> Lattice {
        assert_eq!(size.len(), cells.len());
        Lattice::new(Shape::Cuboid { size: from_fn(|k| size.get(k).copied().unwrap_or(0.0)) }, cells, simplices)
    }

    /// The block `lower` under the punch `upper` of radius 30, each with `cells` cells a side.
    ///
    /// # Panics
    /// Unless `dimension` is 2 or 3, and there is at least one cell.
    pub fn hertz(dimension: usize, cells: usize) -> Lattice {
        assert!(matches!(dimension, 2 | 3));
        Lattice::new(Shape::Hertz, &[cells; 3][..dimension], false)
    }

    fn new(shape: Shape, squares: &[usize], simplices: bool) -> Lattice {
        assert!((1..=3).contains(&squares.len()) && !squares.contains(&0));
        let extent = from_fn(|k| squares.get(k).copied().unwrap_or(1));
        Lattice { shape, dimension: squares.len(), extent, simplices }
    }

    /// The squares of each body along each axis (1 beyond the dimension).
    pub fn extent(&self) -> [usize; 3] {
        self.extent
    }

    /// What all parts have in common. Counts that 64 bits cannot hold are `u64::MAX`.
    pub fn catalogue(&self) -> Catalogue {
        let cells = self.whole(0).cells() as u64;
        let entry = |(name, is_boundary): (String, bool)| Entry {
            name,
            is_boundary,
            cell_count: if is_boundary { 0 } else { cells },
            ..Entry::default()
        };
        let (names, _) = Names::new(self.group_names().into_iter().map(entry).collect(), false);
        let bodies = self.bodies() as u64;
        Catalogue(CatalogueData {
            node_count: self.nodes_along(self.extent).iter().fold(bodies, |count, &n| count.saturating_mul(n as u64)),
            cell_count: cells.saturating_mul(bodies),
            cell_types: vec![pattern(self.dimension, self.simplices).0],
            notes: Vec::new(),
            has_nodes: vec![true; names.entries.len()],
            has_faces: vec![true; names.entries.len()],
            names,
        })
    }

    /// The whole mesh.
    ///
    /// # Panics
    /// If it has [`Mesh::MAX_CELLS`] cells or more.
    pub fn mesh(&self) -> Mesh {
        assert!(self.catalogue().cell_count() < Mesh::MAX_CELLS as u64);
        let group = |(name, is_boundary)| Group { name, is_boundary, ..Group::default() };
        let groups = self.group_names().into_iter().map(group).collect();
        let mut mesh = Mesh { dimension: self.dimension, groups, file_format: "generated".into(), ..Mesh::default() };
        for body in 0..self.bodies() {
            let part = self.part(&self.whole(body)).data;
            let first_cell = mesh.cells.len() as u32;
            mesh.cells.append(&part.cells, mesh.points.len() as u32);
            mesh.points.extend(part.points);
            for (id, Members { cells, boundary }) in part.groups {
                let moved = |face: &Face| Face { cell: first_cell + face.cell, ..*face };
                match mesh.groups.get_mut(id.0 as usize) {
                    Some(side) if side.is_boundary => side.faces = boundary.faces.iter().map(moved).collect(),
                    Some(region) => region.cells = cells.iter().map(|cell| first_cell + cell).collect(),
                    None => {}
                }
            }
        }
        mesh
    }

    /// Cuts each body into `grid` boxes of near-equal size, in the order of recursive bisection, so that runs are compact.
    ///
    /// # Panics
    /// If the grid would leave a box empty: each entry must be from 1 to that of [`Lattice::extent`].
    pub fn boxes(&self, grid: &[usize]) -> Vec<LatticeBox> {
        let counts: [usize; 3] = from_fn(|k| grid.get(k).copied().unwrap_or(1));
        assert!(grid.len() <= 3 && (0..3).all(|k| (1..=self.extent[k]).contains(&counts[k])));
        let square = |corner: [usize; 3]| -> [usize; 3] {
            from_fn(|k| (corner[k] as u128 * self.extent[k] as u128).div_ceil(counts[k] as u128) as usize)
        };
        let mut boxes = Vec::new();
        let mut pending: Vec<_> = (0..self.bodies()).rev().map(|body| (body, [0; 3], counts)).collect();
        while let Some((body, low, high)) = pending.pop() {
            let block = LatticeBox { from: square(low), to: square(high), ..self.whole(body) };
            match (0..3).filter(|&k| high[k] - low[k] > 1).max_by_key(|&k| block.extent()[k]) {
                None => boxes.push(block),
                Some(k) => {
                    let (mut first_high, mut second_low) = (high, low);
                    first_high[k] = low[k].midpoint(high[k]);
                    second_low[k] = first_high[k];
                    pending.extend([(body, second_low, high), (body, low, first_high)]);
                }
            }
        }
        boxes
    }

    /// The part that [`Cutter::part`](crate::Cutter::part) would cut from the whole mesh.
    ///
    /// # Panics
    /// If the box has [`Mesh::MAX_CELLS`] cells or more.
    pub fn part(&self, which: &LatticeBox) -> Part {
        assert!(which.cells() < Mesh::MAX_CELLS);
        let &LatticeBox { body, from, to, cells_per_square } = which;
        let (nodes, all_nodes) = (self.nodes_along(which.extent()), self.nodes_along(self.extent));
        let node_count = nodes.iter().product();
        let (mut points, mut node_ids) = (Vec::with_capacity(node_count), Vec::with_capacity(node_count));
        let first_node = body * all_nodes.iter().product::<usize>();
        for_each_index(from, from_fn(|k| from[k] + nodes[k]), |index| {
            points.push(self.place(body, from_fn(|k| index[k] as f64 / self.extent[k] as f64)));
            node_ids.push((first_node + flat(index, all_nodes)) as u64);
        });
        let mut cell_ids = Vec::with_capacity(which.cells());
        let first_square = body * self.extent.iter().product::<usize>();
        for_each_index(from, [from[0] + 1, to[1], to[2]], |index| {
            let first = ((first_square + flat(index, self.extent)) * cells_per_square) as u64;
            cell_ids.extend(first..first + ((to[0] - from[0]) * cells_per_square) as u64);
        });
        let (cells, groups) = (self.cells(which), self.groups(which));
        Part::new(PartData { body: body as u32, points, cells, node_ids, cell_ids, groups, ..PartData::default() })
    }

    fn bodies(&self) -> usize {
        if matches!(self.shape, Shape::Hertz) { 2 } else { 1 }
    }

    fn whole(&self, body: usize) -> LatticeBox {
        let cells_per_square = pattern(self.dimension, self.simplices).1.len();
        LatticeBox { body, from: [0; 3], to: self.extent, cells_per_square }
    }

    fn nodes_along(&self, squares: [usize; 3]) -> [usize; 3] {
        from_fn(|k| if k < self.dimension { squares[k].saturating_add(1) } else { 1 })
    }

    /// Maps the unit cube onto a body.
    #[inline]
    fn place(&self, body: usize, t: [f64; 3]) -> [f64; 3] {
        const SIDE: f64 = 10.0;
        const RADIUS: f64 = 30.0;
        if let Shape::Cuboid { size } = self.shape {
            return from_fn(|k| size[k] * t[k]);
        }
        let (mut x, up) = (t.map(|t| SIDE * t), self.dimension - 1);
        if body == 0 {
            x[up] -= SIDE;
        } else {
            let arc = RADIUS - (RADIUS * RADIUS - x[..up].iter().map(|x| x * x).sum::<f64>()).sqrt();
            x[up] += arc * (1.0 - t[up]);
        }
        x
    }

    /// For each body its region, then the near and far end of each axis; and whether the name is a boundary's.
    fn group_names(&self) -> Vec<(String, bool)> {
        let sides = &["xmin", "xmax", "ymin", "ymax", "zmin", "zmax"][..2 * self.dimension];
        let mut names = Vec::new();
        if matches!(self.shape, Shape::Hertz) {
            let walls = if self.dimension == 2 { &["left", "right"] } else { &sides[..4] };
            for (body, underside) in [("lower", "bottom"), ("upper", "arc")] {
                names.push((body.into(), false));
                names.extend(walls.iter().chain(&[underside, "top"]).map(|side| (format!("{body}-{side}"), true)));
            }
        } else {
            names.push(("box".into(), false));
            names.extend(sides.iter().map(|&side| (side.into(), true)));
        }
        names
    }

    fn cells(&self, which: &LatticeBox) -> Cells {
        let (cell_type, square) = pattern(self.dimension, self.simplices);
        let nodes = self.nodes_along(which.extent());
        let offset = |&corner: &usize| flat([corner & 1, (corner >> 1) & 1, corner >> 2], nodes) as u32;
        let offsets: Vec<u32> = square.iter().flat_map(|cell| cell.iter().map(offset)).collect();
        let mut connectivity = Vec::with_capacity(which.cells() * cell_type.node_count());
        for_each_index([0; 3], which.extent(), |index| {
            let origin = flat(index, nodes) as u32;
            connectivity.extend(offsets.iter().map(|offset| origin + offset));
        });
        Cells::of_one_type(cell_type, connectivity)
    }

    /// Numbered as in `group_names`, with `all` last.
    fn groups(&self, which: &LatticeBox) -> Vec<(GroupId, Members)> {
        let per_body = 1 + 2 * self.dimension;
        let id = |body: usize, place: usize| GroupId((body * per_body + place) as u32);
        let (mut groups, mut surface) = (Vec::new(), Boundary::default());
        for (axis, end) in (0..2 * self.dimension).map(|side| (side / 2, side % 2)) {
            if [which.from[axis] == 0, which.to[axis] == self.extent[axis]][end] {
                let boundary = self.side(which, axis, end);
                surface.add(&boundary);
                groups.push((id(which.body, 1 + 2 * axis + end), Members { cells: Vec::new(), boundary }));
            }
        }
        let cells: Vec<u32> = (0..which.cells() as u32).collect();
        let nodes = (0..self.nodes_along(which.extent()).iter().product::<usize>() as u32).collect();
        let boundary = Boundary { faces: surface.faces.clone(), nodes };
        groups.insert(0, (id(which.body, 0), Members { cells: cells.clone(), boundary }));
        groups.push((id(self.bodies(), 0), Members { cells, boundary: surface }));
        groups
    }

    /// The side of a box at the near (0) or far (1) `end` of an axis.
    fn side(&self, which: &LatticeBox, axis: usize, end: usize) -> Boundary {
        let (cell_type, square) = pattern(self.dimension, self.simplices);
        let mut of_square = Vec::new();
        for (cell, corners) in (0..).zip(square) {
            for (side, (_, local)) in (0..).zip(cell_type.faces()) {
                if local.iter().all(|&i| (corners[i as usize] >> axis) & 1 == end) {
                    of_square.push(Face { cell, side });
                }
            }
        }
        let mut side = Boundary::default();
        for_each_in_layer(which.extent(), axis, end, |number| {
            let first = number * square.len() as u32;
            side.faces.extend(of_square.iter().map(|face| Face { cell: first + face.cell, ..*face }));
        });
        for_each_in_layer(self.nodes_along(which.extent()), axis, end, |node| side.nodes.push(node));
        side
    }
}

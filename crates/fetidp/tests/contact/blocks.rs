//! A small mesher: each body is a mapped block with nodes of its own.

use std::collections::BTreeMap;
use std::fmt::Write;

use fetidp_mesh::CellType;

use crate::common::Case;

pub type Point = [f64; 3];

/// It has the region `NAME` and the node sets `NAME-xmin`, `NAME-xmax`, `NAME-ymin` and so on.
/// A block of quadrilaterals also has the surfaces `NAME-xmin-faces` and so on.
pub struct Block {
    name: String,
    cell: CellType,
    counts: [usize; 3],
    /// From the unit cube to space.
    place: Box<dyn Fn(Point) -> Point>,
}

/// A box, given by its ends and its number of cells along each axis.
pub fn block(name: &str, cell: CellType, axes: &[(f64, f64, usize)]) -> Block {
    let axes = [0, 1, 2].map(|k| axes.get(k).copied().unwrap_or((0.0, 0.0, 1)));
    let place = move |unit: Point| [0, 1, 2].map(|k| axes[k].0 * (1.0 - unit[k]) + axes[k].1 * unit[k]);
    Block { name: name.into(), cell, counts: axes.map(|axis| axis.2), place: Box::new(place) }
}

/// A case on these blocks. Unless `tables` gives materials, E = 1000 and ν = 0.25.
pub fn model(kind: &str, blocks: &[Block], tables: &str) -> Case {
    let material =
        if tables.contains("material") { "" } else { "material = [{ region = 'all', young = 1e3, poisson = 0.25 }]" };
    let case = Case::new(&format!("model.kind = '{kind}'\nmesh.file = 'mesh.inp'\n{material}\n{tables}"));
    let (mut deck, mut nodes, mut cells) = (String::new(), 0, 0);
    blocks.iter().for_each(|block| block.write(&mut deck, &mut nodes, &mut cells).unwrap());
    case.write("mesh.inp", &deck);
    case
}

impl Block {
    /// Moves the nodes. Those that come together, as in a ring, are merged.
    pub fn mapped(self, map: impl Fn(Point) -> Point + 'static) -> Self {
        let place = self.place;
        Block { place: Box::new(move |unit| map(place(unit))), ..self }
    }

    /// The nodes of the cells that fill the unit cube.
    fn pattern(&self) -> Vec<Vec<Point>> {
        let (dimension, reference) = (self.cell.dimension(), self.cell.reference_nodes());
        let low = reference[0][0];
        let unit =
            reference.iter().map(|xi| [0, 1, 2].map(|k| if k < dimension { (xi[k] - low) / (1.0 - low) } else { 0.0 }));
        // Each simplex climbs the cube along one order of the axes. In an odd order two corners swap.
        let orders: &[(&[usize], bool)] = match self.cell {
            CellType::Tri3 | CellType::Tri6 => &[(&[0, 1], false), (&[1, 0], true)],
            CellType::Tet4 | CellType::Tet10 => &[
                (&[0, 1, 2], false),
                (&[1, 2, 0], false),
                (&[2, 0, 1], false),
                (&[1, 0, 2], true),
                (&[0, 2, 1], true),
                (&[2, 1, 0], true),
            ],
            _ => return vec![unit.collect()],
        };
        let simplex = |&(order, odd): &(&[usize], bool)| {
            let node = |mut xi: Point| {
                xi.swap(0, usize::from(odd));
                let mut point = [0.0; 3];
                order.iter().enumerate().for_each(|(step, &axis)| point[axis] = xi[step..].iter().sum());
                point
            };
            unit.clone().map(node).collect()
        };
        orders.iter().map(simplex).collect()
    }

    fn write(&self, deck: &mut String, nodes: &mut usize, cells: &mut usize) -> std::fmt::Result {
        let (name, dimension, [nx, ny, nz]) = (&self.name, self.cell.dimension(), self.counts);
        let (mut numbers, mut elements) = (BTreeMap::new(), String::new());
        let (mut sets, mut surfaces) = (BTreeMap::<String, String>::new(), BTreeMap::<String, String>::new());
        let sides = || (0..dimension).flat_map(|k| [(k, 0.0, "min"), (k, 1.0, "max")]);
        writeln!(deck, "*NODE")?;
        for at in (0..nx * ny * nz).map(|i| [i % nx, i / nx % ny, i / nx / ny]) {
            for cell in self.pattern() {
                *cells += 1;
                write!(elements, "{cells}")?;
                let units: Vec<Point> =
                    cell.iter().map(|xi| [0, 1, 2].map(|k| (at[k] as f64 + xi[k]) / self.counts[k] as f64)).collect();
                for &unit in &units {
                    let [x, y, z] = (self.place)(unit);
                    let number = *numbers.entry([x, y, z].map(|x| (x * 1e8).round() as i64)).or_insert(*nodes + 1);
                    if number > *nodes {
                        *nodes = number;
                        writeln!(deck, "{number}, {x:e}, {y:e}, {z:e}")?;
                        for (k, _, end) in sides().filter(|&(k, value, _)| unit[k] == value) {
                            writeln!(
                                sets.entry(format!("{name}-{}{end}", ["x", "y", "z"][k])).or_default(),
                                "{number}"
                            )?;
                        }
                    }
                    write!(elements, ", {number}")?;
                }
                elements.push('\n');
                for (k, value, end) in sides().filter(|_| self.cell == CellType::Quad4) {
                    if let Some(edge) = (0..4).find(|&i| units[i][k] == value && units[(i + 1) % 4][k] == value) {
                        let faces = surfaces.entry(format!("{name}-{}{end}-faces", ["x", "y"][k])).or_default();
                        writeln!(faces, "{cells}, S{}", edge + 1)?;
                    }
                }
            }
        }
        let family = if dimension == 3 { "C3D" } else { "CPE" };
        write!(deck, "*ELEMENT, TYPE={family}{}, ELSET={name}\n{elements}", self.cell.node_count())?;
        sets.iter().try_for_each(|(name, members)| write!(deck, "*NSET, NSET={name}\n{members}"))?;
        surfaces.iter().try_for_each(|(name, faces)| write!(deck, "*SURFACE, NAME={name}\n{faces}"))
    }
}

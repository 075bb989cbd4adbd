//! Faces that match reduce to rows between single nodes.

use fetidp_contact::Mismatch;
use fetidp_mesh::CellType::*;
use fetidp_mesh::{Cells, Lattice};

use crate::world::Facing::*;
use crate::world::*;

#[test]
fn matching_faces_link_node_to_node_at_any_gap() {
    for (cell_type, _, axisymmetric) in pairings().filter(|pairing| pairing.0 == pairing.1) {
        for gap in [0.0, 30.0, -0.05] {
            let mut world = World::new(axisymmetric, 0.0);
            // The slave is the longer, and a mesher's round-off parts the nodes.
            let slave = world.patch(cell_type, [4, 2], Down, |s, t| [4.0 * s, 0.0, t]);
            let master = world.patch(cell_type, [3, 2], Up, |s, t| [3.0 * s * (1.0 + 1e-11), -gap + 1e-13, t]);
            world.displace(cell_type, 1e-3);
            let pairing = world.pair(&slave, &master).unwrap();

            assert!(pairing.matching && pairing.links.len() == node_count(&master), "{cell_type:?} {gap}");
            // Across a gap, rings differ in area.
            assert!(
                world.load_error(&pairing.links, &master) < 1e-9 || (axisymmetric && gap != 0.0),
                "{cell_type:?} {gap}"
            );
            assert_well_formed(&pairing.links, &slave);
            for link in &pairing.links {
                assert!((link.gap - 1e-3 * gap).abs() <= 1e-12 * gap.abs(), "{link:?}");
                match link.terms[..] {
                    [own, other] => assert!(own == (link.node, 1.0) && other.1 == -1.0),
                    _ => assert!(link.terms.len() == 6 && (axisymmetric || matches!(cell_type, Tri6 | Quad8))),
                }
            }
        }
    }
}

#[test]
fn the_hertz_generator_matches_with_its_vertical_gap() {
    for (dimension, cells) in [(2, 128), (3, 6)] {
        let mut mesh = Lattice::hertz(dimension, cells).mesh();
        let topology = mesh.orient().unwrap();
        let [slave, master] =
            ["lower-top", "upper-arc"].map(|name| mesh.faces(&mesh.boundary(name, &topology).unwrap().faces));
        let world = World { points: mesh.points().to_vec(), ..World::new(false, 0.0) };
        let pairing = world.pair(&slave, &master).unwrap();
        assert!(pairing.matching && pairing.links.len() == (cells + 1).pow(dimension as u32 - 1));
        let loads = world.loads(&slave);
        for link in &pairing.links {
            let x = world.at(link);
            assert!(link.terms.len() == 2 && link.normal[dimension - 1] == 1.0);
            assert!((link.gap - (30.0 - (900.0 - dot(x, x)).sqrt())).abs() < 1e-13);
            assert!((link.area / norm(loads[link.node as usize]) - 1.0).abs() < 1e-13);
        }
    }
}

#[test]
fn the_tip_of_a_crack_gets_no_link() {
    for master_n in [3, 5] {
        let mut world = World::new(false, 0.0);
        let slave = world.level(Line2, 3, Down, [0.0, 1.0], 0.0);
        let apart = world.level(Line2, master_n, Up, [0.0, 1.0], 0.0);
        let mut master = Cells::default();
        for (cell_type, nodes) in apart.iter() {
            let weld = |&node: &u32| if world.points[node as usize][0] == 0.0 { 0 } else { node };
            master.push(cell_type, &nodes.iter().map(weld).collect::<Vec<_>>());
        }
        let links = world.pair(&slave, &master).unwrap().links;
        assert_eq!(links.iter().map(|link| link.node).collect::<Vec<_>>(), [1, 2, 3]);
        let (forces, loads) = (world.forces(&links), world.loads(&joined(&[&slave, &master])));
        assert!(largest(forces.iter().zip(loads).map(|(f, l)| f[1] - l[1])) < 1e-14);
    }
}

#[test]
fn the_ends_of_two_bars_are_linked() {
    let world = World { points: [0.0, 1.0, 1.0, 2.0].map(|x| [x, 0.0, 0.0]).to_vec(), ..World::new(false, 0.0) };
    let ends = |nodes: &[u32]| {
        let mut faces = Cells::default();
        nodes.iter().for_each(|&node| faces.push(Point, &[node]));
        faces
    };
    let links = world.pair(&ends(&[0, 1]), &ends(&[2, 3])).unwrap().links;
    assert_eq!((links.len(), links[0].gap, links[0].area), (1, 0.0, 1.0));
    assert_eq!(links[0].terms, [(1, 1.0), (2, -1.0)]);
    assert_eq!(world.pair(&ends(&[1]), &ends(&[1])), Err(Mismatch::SharedNodes));
}

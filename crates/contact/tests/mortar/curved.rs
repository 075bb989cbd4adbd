//! Pins, holes and balls.

use std::f64::consts::{FRAC_PI_2, TAU};

use fetidp_contact::Link;
use fetidp_mesh::CellType::{self, *};
use fetidp_mesh::Cells;

use crate::world::Facing::*;
use crate::world::*;

/// An arc, or a strip of a cylinder about z. Facing down, it looks outward.
fn arc(world: &mut World, cell_type: CellType, n: usize, facing: Facing, radius: f64, [from, to]: [f64; 2]) -> Cells {
    let first = world.points.len();
    let open = world.patch(cell_type, [n, 2], facing, |s, t| {
        let (sin, cos) = (from + s * (to - from)).sin_cos();
        [radius * cos, radius * sin, t]
    });
    let weld = |&node: &u32| {
        let x = world.points[node as usize];
        (first..).find(|&k| (0..3).all(|i| (world.points[k][i] - x[i]).abs() < 1e-9)).unwrap() as u32
    };
    let mut faces = Cells::default();
    open.iter().for_each(|(cell_type, nodes)| faces.push(cell_type, &nodes.iter().map(weld).collect::<Vec<_>>()));
    faces
}

#[test]
fn a_coarse_pin_sees_only_the_near_wall_of_its_hole() {
    for (cell_type, hole_radius) in TYPES.into_iter().flat_map(|t| [0.99, 1.0, 1.2].map(|radius| (t, radius))) {
        let mut world = World::new(false, 0.0);
        let pin = arc(&mut world, cell_type, 8, Down, 1.0, [0.0, TAU]);
        let hole = arc(&mut world, cell_type, 13, Up, hole_radius, [0.1, 0.1 + TAU]);
        let rim = arc(&mut world, cell_type, 7, Down, 1.5, [0.0, TAU]);
        let is_linear = cell_type.node_count() == cell_type.corner_count();
        for (slave, master) in [(&pin, &joined(&[&hole, &rim])), (&hole, &pin)] {
            let links = world.pair(slave, master).unwrap().links;
            assert_eq!(links.len(), node_count(slave), "{cell_type:?} {hole_radius}");
            for link in &links {
                let ([x, y, _], n) = (world.at(link), link.normal);
                assert!((x * n[0] + y * n[1]).abs() / x.hypot(y) > 0.98, "{cell_type:?} {link:?}");
                // The sides of an octagon lie up to 0.076 inside its circle.
                let error = (link.gap - (hole_radius - 1.0)).abs();
                assert!(error < if is_linear { 0.076 } else { 0.02 }, "{cell_type:?} {hole_radius} {link:?}");
                assert!(link.terms.iter().map(|term| term.1).sum::<f64>().abs() < 1e-14);
            }
        }
    }
}

#[test]
fn the_interference_and_the_pressure_of_a_shrink_fit_converge() {
    for cell_type in TYPES {
        let is_linear = cell_type.node_count() == cell_type.corner_count();
        let errors = |n: usize| {
            let mut world = World::new(false, 0.0);
            let slave = arc(&mut world, cell_type, 3 * n, Down, 1.0, [0.0, FRAC_PI_2]);
            let master = arc(&mut world, cell_type, 2 * n, Up, 0.999, [0.0, FRAC_PI_2]);
            let links = world.pair(&slave, &master).unwrap().links;
            assert_eq!(links.len(), node_count(&slave));
            let area: f64 = links.iter().map(|link| link.area).sum();
            assert!((area / FRAC_PI_2 - 1.0).abs() < 0.01 && world.load_error(&links, &slave) < 0.02, "{cell_type:?}");
            largest(links.iter().map(|link| link.gap + 0.001))
        };
        let (coarse, fine) = (errors(2), errors(4));
        assert!(fine < coarse / 3.5 && fine < if is_linear { 4e-3 } else { 3e-5 }, "{cell_type:?} {coarse} {fine}");
    }
}

#[test]
fn rings_with_nodes_on_the_same_rays_match() {
    for cell_type in TYPES {
        let mut world = World::new(false, 0.0);
        let slave = arc(&mut world, cell_type, 6, Down, 1.0, [0.0, FRAC_PI_2]);
        let master = arc(&mut world, cell_type, 6, Up, 0.998, [0.0, FRAC_PI_2]);
        let pairing = world.pair(&slave, &master).unwrap();
        assert!(pairing.matching && pairing.links.iter().all(|link| (link.gap + 0.002).abs() < 2e-5), "{cell_type:?}");
    }
}

#[test]
fn a_quadratic_ball_over_a_plane_has_its_exact_gap() {
    for master_type in [Tri6, Quad8, Quad9] {
        let mut world = World::new(false, 0.0);
        let slave = world.patch(Quad9, [3, 4], Down, |s, t| [s - 0.5, 0.0, t - 0.5]);
        let height = |x: f64, z: f64| 0.3 * (x * x + z * z);
        let ball = |x: f64, z: f64| [x, -height(x, z), z];
        let master = world.patch(master_type, [3, 3], Up, |s, t| ball(1.3 * s - 0.6, 1.2 * t - 0.6));
        for link in world.pair(&slave, &master).unwrap().links {
            let [x, _, z] = world.at(&link);
            assert!((link.gap - height(x, z)).abs() < 1e-12, "{master_type:?} {link:?}");
        }
    }
}

/// An error of 2e-5 here shows as one of a tenth in the pressure between steel rings.
#[test]
fn quadratic_faces_give_an_even_interference() {
    for cell_type in [Line3, Tri6, Quad8, Quad9] {
        let mut world = World::new(false, 0.0);
        let slave = arc(&mut world, cell_type, 12, Down, 50.05, [0.0, 0.5 * FRAC_PI_2]);
        let master = arc(&mut world, cell_type, 9, Up, 49.95, [0.0, 0.5 * FRAC_PI_2]);
        let links = world.pair(&slave, &master).unwrap().links;
        let radial = |link: &Link| {
            let [x, y, _] = world.at(link);
            dot(link.normal, [x, y, 0.0]) / x.hypot(y)
        };
        // The interference as this row sees a radial displacement.
        let seen = |link: &Link| {
            let on_slave = link.terms.iter().filter(|term| (term.0 as usize) < node_count(&slave));
            on_slave.map(|&(node, weight)| weight * radial(&Link { node, ..link.clone() })).sum::<f64>()
        };
        let error = largest(links.iter().map(|link| link.gap / seen(link) + 0.1));
        assert!(error < 1e-5, "{cell_type:?} {error:e}");
    }
}

#[test]
fn a_hole_longer_than_its_pin_does_not_pair_with_itself() {
    let mut world = World::new(false, 0.0);
    let hole = arc(&mut world, Quad4, 13, Up, 1.0, [0.0, TAU]);
    let first = world.points.len();
    let pin = arc(&mut world, Quad4, 9, Down, 1.0, [0.0, TAU]);
    world.points[first..].iter_mut().for_each(|x| x[2] *= 0.5);
    let alone = world.pair(&hole, &pin).unwrap();
    assert_eq!(alone.links.len(), 26);
    assert_eq!(world.pair(&hole, &joined(&[&hole, &pin])).unwrap(), alone);
}

#[test]
fn the_patch_test_holds_nearly_within_a_curved_outline() {
    for cell_type in [Tri6, Quad8, Quad9] {
        let mut world = World::new(false, 0.0);
        let sector = |s: f64, t: f64| [(1.0 + s) * (t * FRAC_PI_2).cos(), 0.0, (1.0 + s) * (t * FRAC_PI_2).sin()];
        let slave = world.patch(cell_type, [3, 8], Down, sector);
        let master = world.patch(cell_type, [2, 5], Up, sector);
        let links = world.pair(&slave, &master).unwrap().links;
        assert_eq!(links.len(), node_count(&slave));
        let errors = [&slave, &master].map(|side| world.load_error(&links, side));
        assert!(largest(errors) < 0.02, "{cell_type:?} {errors:?}");
        assert!(links.iter().all(|link| norm(world.jump(link)) < 1e-10 && link.gap == 0.0), "{cell_type:?}");
    }
}

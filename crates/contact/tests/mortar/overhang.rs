//! Slave faces that the master covers in part.

use fetidp_mesh::CellType::*;

use crate::world::Facing::*;
use crate::world::*;

#[test]
fn an_overhang_takes_no_pressure_and_keeps_the_patch_test() {
    for (slave_type, master_type, axisymmetric) in pairings() {
        // With no whole face before it, the covered part of one face is all that there is.
        for (whole, part) in [0.0, 1.0].into_iter().flat_map(|whole| [0.5, 0.01, 1e-8].map(|part| (whole, part))) {
            let name = format!("{slave_type:?} on {master_type:?}, {axisymmetric}, {whole} + {part}");
            let mut world = World::new(axisymmetric, 0.0);
            let slave = world.patch(slave_type, [3, 2], Down, |s, t| [3.0 * s, 0.0, 2.0 * t]);
            let master = world.patch(master_type, [2, 1], Up, |s, t| [(whole + part) * s, 0.0, 2.0 * t]);
            let links = world.pair(&slave, &master).unwrap().links;

            assert_well_formed(&links, &slave);
            // A sliver's width has lost digits to its position.
            let tolerance = 1e-10 + 1e-14 / (whole + part);
            let error = world.load_error(&links, &master);
            assert!(error < tolerance, "{name}: {error:e}");
            assert!(independence(&links) > 0.1, "{name}: {}", independence(&links));
            for link in &links {
                assert!(world.at(link)[0] <= whole + part + 1e-12, "{name}: {link:?}");
                assert!(norm(world.jump(link)) < tolerance, "{name}: {link:?}");
                assert!(largest(link.terms.iter().map(|term| term.1)) < 5.0, "{name}: {link:?}");
            }
        }
    }
}

#[test]
fn the_slave_of_an_overhang_gets_its_consistent_loads() {
    let mut world = World::new(false, 0.0);
    let slave = world.level(Line2, 3, Down, [0.0, 3.0], 0.0);
    let master = world.level(Line2, 4, Up, [-1.0, 1.5], 0.0);
    let forces = world.forces(&world.pair(&slave, &master).unwrap().links);
    assert!(largest((0..4).map(|k| forces[k][1] + [0.5, 0.875, 0.125, 0.0][k])) < 1e-14);
}

#[test]
fn any_small_master_anywhere_passes_the_patch_test_with_independent_rows() {
    let mut random = fastrand::Rng::with_seed(1);
    for (slave_type, master_type, axisymmetric) in pairings() {
        for trial in 0..4 {
            let mut world = World::new(axisymmetric, 0.2);
            let slave = world.patch(slave_type, [4, 4], Down, |s, t| [4.0 * s, 0.0, 4.0 * t]);
            let [x, z] = [0; 2].map(|_| 1.5 + random.f64());
            let [a, b] = [0; 2].map(|_| 2.0 * 0.02f64.powf(random.f64().powi(2)));
            let (sin, cos) = if slave_type.dimension() == 2 { (6.0 * random.f64()).sin_cos() } else { (0.0, 1.0) };
            let place = |s: f64, t: f64| {
                let (s, t) = (a * (s - 0.5), b * (t - 0.5));
                [x + cos * s - sin * t, 0.0, if slave_type.dimension() == 2 { z + sin * s + cos * t } else { 0.0 }]
            };
            let master = world.patch(master_type, [2, 2], Up, place);
            let name = format!("{slave_type:?} on {master_type:?}, {axisymmetric}, trial {trial}, {a} by {b}");
            let links = world.pair(&slave, &master).unwrap().links;

            assert_well_formed(&links, &slave);
            assert!(world.load_error(&links, &master) < 1e-10, "{name}: {:e}", world.load_error(&links, &master));
            assert!(independence(&links) > 0.03, "{name}: {}", independence(&links));
            assert!(links.iter().all(|link| norm(world.jump(link)) < 1e-10), "{name}");
            let weight = largest(links.iter().flat_map(|link| &link.terms).map(|term| term.1));
            assert!(weight < 20.0, "{name}: {weight}");
        }
    }
}

#[test]
fn a_master_narrower_than_a_slave_face_can_still_take_a_moment() {
    for ends in [[1.3, 1.7], [1.7, 2.4]] {
        let mut world = World::new(false, 0.0);
        let slave = world.level(Line2, 4, Down, [0.0, 4.0], 0.0);
        let master = world.level(Line2, 3, Up, ends, 0.0);
        let links = world.pair(&slave, &master).unwrap().links;
        assert!(links.len() >= 2 && independence(&links) > 0.1, "{links:?}");
    }
}

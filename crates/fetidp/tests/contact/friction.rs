//! Friction at its limits, and beside supports.

use fetidp_mesh::CellType::*;

use crate::blocks::{block, model};
use crate::common::{Case, assert_close, number};
use crate::table::rows;

/// A low block of unit volume that weighs 1, on a rough floor or on another block. Nothing else holds it.
fn sledge(solid: bool, on_floor: bool) -> Case {
    let (cell, kind, z) = if solid { (Hex8, "solid", ", 0") } else { (Quad4, "plane-strain", "") };
    let axes = ..cell.dimension();
    let n = if solid { 1 } else { 3 };
    let mut blocks = vec![block("sledge", cell, &[(0.0, 4.0, 6 * n), (0.0, 0.25, n), (0.0, 1.0, 3)][axes])];
    let ground = if on_floor {
        format!(
            "obstacle = [{{ boundary = 'sledge-ymin', plane = {{ point = [0, 0{z}], normal = [0, 1{z}] }}, friction.coulomb = 0.3 }}]"
        )
    } else {
        blocks.push(block("ground", cell, &[(-0.5, 4.5, 5 * n), (-1.0, 0.0, n), (-0.3, 1.3, 2)][axes]));
        format!(
            "fix = [{{ boundary = 'ground-ymin', x = 0, y = 0{} }}]
             contact = [{{ slave = 'sledge-ymin', master = 'ground-ymax', friction.coulomb = 0.3 }}]",
            if solid { ", z = 0" } else { "" }
        )
    };
    model(
        kind,
        &blocks,
        &format!("load = [{{ region = 'sledge', body = [0, -1{z}] }}]\ndecomposition.subdomains = 4\n{ground}"),
    )
}

#[test]
fn friction_alone_holds_a_body_up_to_its_limit() {
    for (solid, on_floor) in [(false, true), (false, false), (true, true), (true, false)] {
        let case = sledge(solid, on_floor);
        let table = if on_floor { "obstacle" } else { "contact" };
        // In 3D the push is oblique, where a box or a polygon would hold more or less than the disc.
        let along = if solid { 0.8 } else { 1.0 };
        let push = |force: f64| match solid {
            true => format!("load.0.body=[{}, -1, {}]", 0.8 * force, 0.6 * force),
            false => format!("load.0.body=[{force}, -1]"),
        };
        let tresca = format!("{table}.0.friction={{ tresca = 0.075 }}");
        for law in ["solver.method=auto", &tresca, "solver.method=mprgp"] {
            for share in [0.5, 0.99, 0.9999] {
                let summary = case.solve(0, &[law, &push(0.3 * share)]);
                assert_close(number(&summary, "contact.0.resultant.0"), -0.3 * share * along, 1e-8);
            }
            for share in [1.001, 3.0] {
                case.run(0, &[law, &push(0.3 * share)]).assert_fails(4, &["region \"sledge\"", "friction"]);
            }
        }
    }
}

#[test]
fn large_coefficients_converge_and_end_as_a_tie() {
    for cell in [Quad4, Hex8] {
        let (axes, solid) = (..cell.dimension(), cell == Hex8);
        let (kind, z, n) = if solid { ("solid", ", z = 0", 1) } else { ("plane-strain", "", 4) };
        let case = model(
            kind,
            &[
                block("a", cell, &[(0.0, 2.0, 7 * n), (0.0, 1.0, 2 * n), (0.0, 1.0, 3)][axes]),
                block("b", cell, &[(0.0, 2.0, 5 * n), (-1.0, 0.0, 2 * n), (0.0, 1.0, 2)][axes]),
            ],
            &format!(
                "material = [{{ region = 'a', young = 1e3, poisson = 0.3 }}, {{ region = 'b', young = 2e4, poisson = 0.2 }}]
                 fix = [{{ boundary = 'b-ymin', x = 0, y = 0{z} }}, {{ boundary = 'a-ymax', x = 0, y = -1e-3{z} }}]
                 contact = [{{ slave = 'a-ymin', master = 'b-ymax' }}]
                 decomposition.subdomains = 6"
            ),
        );
        let tied = number(&case.solve(0, &["contact.0.kind=tied"]), "strain_energy");
        for coefficient in [1.0, 2.0, 10.0, 1e3] {
            let law = format!("contact.0.friction.coulomb={coefficient}");
            assert_close(number(&case.solve(0, &[&law]), "strain_energy"), tied, 1e-5);
            // Dragged this far, the heel lifts and the rest is near to slipping.
            for drag in [4e-3, 3e-2].into_iter().filter(|&drag| coefficient <= 10.0 || drag < 1e-2) {
                case.solve(0, &[&law, &format!("fix.1.x={drag}")]);
                assert!(rows(&case).iter().all(|row| row.shear_x.abs() <= coefficient * row.pressure + 1e-3));
            }
        }
    }
}

const FLOOR: &str =
    "obstacle = [{ boundary = 'a-zmin', plane = { point = [0, 0, 0], normal = [0, 0, 1] }, friction.coulomb = 0.3 }]";

#[test]
fn nodes_that_a_support_slides_have_friction_too() {
    let plane = model(
        "plane-strain",
        &[block("a", Quad4, &[(0.0, 4.0, 4), (0.0, 1.0, 2)])],
        "fix = [{ boundary = 'a-xmin', x = 0.1 }]
         load = [{ boundary = 'a-ymax', pressure = 1 }]
         obstacle = [{ boundary = 'a-ymin', plane = { point = [0, 0], normal = [0, 1] }, friction.coulomb = 0.3 }]",
    );
    for method in ["solver.method=auto", "solver.method=mprgp"] {
        assert_close(number(&plane.solve(0, &[method]), "reactions.0.0"), 0.3 * 4.0, 1e-5);
        assert!(rows(&plane).iter().all(|row| row.state == "slip"));
    }

    // Half of a block, pushed by its end along its plane of symmetry. Friction opposes the whole slip, not just its free part.
    let solid = model(
        "solid",
        &[block("a", Hex8, &[(0.0, 2.0, 4), (0.0, 1.0, 3), (0.0, 0.5, 2)])],
        &format!(
            "fix = [{{ boundary = 'a-xmin', x = 0.01 }}, {{ boundary = 'a-ymin', y = 0 }}]
             load = [{{ boundary = 'a-zmax', pressure = 1 }}]\n{FLOOR}"
        ),
    );
    for keys in [&["solver.method=auto"][..], &["solver.method=mprgp"], &["step=[{ scale = 0.5 }, { scale = 1 }, {}]"]]
    {
        let summary = solid.solve(0, keys);
        assert_close(number(&summary, "reactions.0.0"), 0.3 * 2.0, 1e-3);
        for row in rows(&solid) {
            let slip = row.slip_x.hypot(row.slip_y);
            let miss = (row.shear_x + 0.3 * row.pressure * row.slip_x / slip)
                .hypot(row.shear_y + 0.3 * row.pressure * row.slip_y / slip);
            assert!(miss < 1e-3, "{keys:?} {row:?}");
        }
    }
}

#[test]
fn half_a_model_with_friction_equals_the_whole() {
    // A roller is pressed on a block and dragged along its own axis, z. The roller is the slave, so its normals lean.
    for master_cells in [4, 7] {
        let build = |half: bool| {
            let across = |cells: usize| if half { (0.0, 1.0, cells) } else { (-1.0, 1.0, 2 * cells) };
            let roller = block("a", Hex8, &[across(4), (0.0, 1.0, 2), (0.0, 1.0, 2)])
                .mapped(|[x, y, z]| [x, y + (1.0 - y) * 0.004 * x * x, z]);
            model(
                "solid",
                &[roller, block("b", Hex8, &[across(master_cells), (-1.0, 0.0, 2), (0.0, 1.0, 2)])],
                &format!(
                    "material = [{{ region = 'a', young = 1e3, poisson = 0.3 }}, {{ region = 'b', young = 3e3, poisson = 0.1 }}]
                     fix = [{{ boundary = 'b-ymin', x = 0, y = 0, z = 0 }}, {{ boundary = 'a-ymax', x = 0, y = -3e-3, z = 2e-3 }}{}]
                     contact = [{{ slave = 'a-ymin', master = 'b-ymax', friction.coulomb = 0.3 }}]
                     solver.tolerance = 1e-8",
                    if half { ", { boundary = ['a-xmin', 'b-xmin'], x = 0 }" } else { "" }
                ),
            )
        };
        let (half, whole) = (build(true), build(false));
        let [of_half, of_whole] = [&half, &whole].map(|case| case.solve(0, &[]));
        for path in ["strain_energy", "contact.0.resultant.1", "contact.0.resultant.2"] {
            assert_close(2.0 * number(&of_half, path), number(&of_whole, path), 1e-4);
        }
        let in_plane = |case| rows(case).into_iter().filter(|row| row.x == 0.0);
        for (row, expected) in in_plane(&half).zip(in_plane(&whole)) {
            assert_eq!((row.z, &row.state), (expected.z, &expected.state));
            assert!((row.shear_x - expected.shear_x).abs() < 1e-3 * expected.pressure, "{row:?} {expected:?}");
        }
    }
}

#[test]
fn a_dragged_layer_keeps_its_slip_when_the_drag_returns() {
    // With x prescribed on the top and y everywhere below it, the layer is in simple shear: a spring of G/h = 400 on a slider.
    let case = model(
        "plane-strain",
        &[block("a", Quad4, &[(0.0, 4.0, 4), (0.0, 1.0, 1)])],
        "fix = [{ boundary = 'a-ymax', x = 0.01, name = 'drag' }, { boundary = 'all', y = 0 }]
         obstacle = [{ boundary = 'a-ymin', plane = { point = [0, 0], normal = [0, 1] }, friction.tresca = 1 }]
         step = [{ scale.drag = 0.2 }, { scale.drag = 1 }, { scale.drag = 0.6 }, { scale.drag = 0 }]",
    );
    let summary = case.solve(0, &[]);
    for (step, (shear, slip)) in [(0.8, 0.0), (1.0, 0.0075), (-0.6, 0.0075), (-1.0, 0.0025)].into_iter().enumerate() {
        assert_close(number(&summary, &format!("steps.{step}.reactions.0.0")), 4.0 * shear, 1e-5);
        let rows = crate::table::read(&case, &format!("contact-{}.csv", step + 1));
        assert!(rows.iter().all(|row| (row.slip_x - slip).abs() < 1e-7), "{rows:?}");
    }
}

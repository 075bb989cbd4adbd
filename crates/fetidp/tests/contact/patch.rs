//! A uniform pressure crosses non-matching faces unchanged, for each pairing of face types.

use fetidp_mesh::CellType::{self, *};

use crate::blocks::{Block, block, model};
use crate::common::{assert_close, number};
use crate::table::{assert_uniform, rows};

const TIGHT: [&str; 2] = ["solver.tolerance=1e-11", "decomposition.subdomains=4"];

/// A pair of blocks for each pairing, side by side along x, so that one run takes them all.
fn check(kind: &str, types: &[CellType], first_x: f64, contact: &str) {
    let solid = kind == "solid";
    let up = if solid { "z" } else { "y" };
    let (mut blocks, mut tables) = (Vec::<Block>::new(), String::new());
    for (i, (&slave, &master)) in types.iter().flat_map(|a| types.iter().map(move |b| (a, b))).enumerate() {
        // Bodies of revolution are stacked, so that each reaches the axis.
        let (x, level) = (first_x, 3.0 * i as f64);
        for (name, cell, level, [nx, ny]) in [("a", slave, level + 1.0, [3, 2]), ("b", master, level, [2, 3])] {
            let axes = [(x, x + 2.0, nx), (0.0, 1.5, ny), (level, level + 1.0, 1)];
            let axes = if solid { axes.to_vec() } else { vec![axes[0], axes[2]] };
            blocks.push(block(&format!("{name}{i}"), cell, &axes));
        }
        tables += &format!(
            "[[fix]]\nboundary = ['a{i}-xmin', 'b{i}-xmin']\nx = {}\n[[fix]]\nboundary = 'b{i}-{up}min'\n{up} = 0\n\
             [[load]]\nboundary = 'a{i}-{up}max'\npressure = 2\n\
             [[contact]]\nslave = 'a{i}-{up}min'\nmaster = 'b{i}-{up}max'\n{contact}\n",
            first_x * 0.25 * 2.0 / 1e3
        );
        if solid {
            tables += &format!("[[fix]]\nboundary = ['a{i}-ymin', 'b{i}-ymin']\ny = 0\n");
        }
    }
    let case = model(kind, &blocks, &tables);
    let summary = case.solve(0, &[TIGHT[0]]);
    assert_uniform(&rows(&case), 2.0, 1e-8);
    let ring = std::f64::consts::PI * ((first_x + 2.0).powi(2) - first_x * first_x);
    let area = if solid {
        3.0
    } else if kind == "axisymmetric" {
        ring
    } else {
        2.0
    };
    (0..types.len().pow(2)).for_each(|i| assert_close(number(&summary, &format!("contact.{i}.area")), area, 1e-10));
}

const LAWS: [&str; 4] = ["", "kind = 'sliding'", "kind = 'tied'", "friction.coulomb = 0.3"];

#[test]
fn plane() {
    LAWS.iter().for_each(|law| check("plane-strain", &[Tri3, Quad4, Tri6, Quad8, Quad9], 0.0, law));
}

#[test]
fn axisymmetric_on_and_off_the_axis() {
    for radius in [0.0, 0.7] {
        LAWS.iter().for_each(|law| check("axisymmetric", &[Tri3, Quad4, Tri6, Quad8], radius, law));
    }
}

#[test]
fn solid() {
    check("solid", &[Tet4, Hex8, Tet10, Hex20, Hex27], 0.0, "");
    LAWS[1..].iter().for_each(|law| check("solid", &[Hex8, Tet10], 0.0, law));
}

#[test]
fn a_node_set_works_as_its_faces_do() {
    let blocks =
        [block("a", Quad4, &[(0.0, 1.0, 5), (1.0, 2.0, 3)]), block("b", Quad4, &[(0.0, 2.0, 7), (0.0, 1.0, 3)])];
    let case = model(
        "plane-stress",
        &blocks,
        "fix = [{ boundary = 'b-ymin', x = 0, y = 0 }]
         load = [{ boundary = 'a-ymax', traction = [0.1, '-1 - x'] }]
         contact = [{ slave = 'a-ymin', master = 'b-ymax-faces', friction.coulomb = 0.3 }]",
    );
    assert_close(number(&case.solve(0, &TIGHT), "contact.0.normal_force"), 1.5, 1e-10);
    let from_nodes = case.read("contact.csv");
    case.solve(0, &[TIGHT[0], TIGHT[1], "contact.0.slave=a-ymin-faces"]);
    assert_eq!(case.read("contact.csv"), from_nodes);
}

//! The published methods, against the check values of an independent computation and against each other.

mod common;

use common::{Case, assert_close, number, products};
use serde_json::Value;

const TFETI: &str = "solver.method=tfeti";
const EDGES: &str = "solver.projector=edges";
const AVERAGES: &str = r#"decomposition.primal=["vertices", "edge-averages"]"#;

/// The Hertz case with 32 cells a side, as another finite-element code solves it.
const HERTZ_ENERGY: f64 = 6153.630564;

fn hertz() -> Case {
    let text = std::fs::read_to_string(common::shipped("hertz.toml")).unwrap();
    let (model, _) = text.split_once("[decomposition]").unwrap();
    Case::new(&format!("{}[decomposition]\ngrid = [4, 4]\n", model.replace("cells = 256", "cells = 32")))
}

/// A block of 2 × 1 × 1 with Young's modulus 100 and no lateral contraction.
fn block(supports_and_loads: &str) -> Case {
    Case::new(&format!(
        "model.kind = 'solid'\nmesh = {{ generator = 'box', size = [2, 1, 1], cells = [6, 6, 4] }}\n\
         material = [{{ region = 'box', young = 100, poisson = 0 }}]\n\
         decomposition.grid = [2, 2, 2]\nsolver.tolerance = 1e-9\n{supports_and_loads}"
    ))
}

fn iterations(summary: &Value) -> f64 {
    number(summary, "work.iterations")
}

/// ½uᵀK u − fᵀu of the membrane, which is Σ force · bound − ½uᵀK u at the solution.
fn potential(case: &Case, cells: usize) -> f64 {
    let table = case.read("contact.csv");
    let work = table.lines().skip(1).map(|line| {
        let [y, pressure] = [2, 5].map(|column| line.split(',').nth(column).unwrap().parse::<f64>().unwrap());
        let length = if y == 0.0 || y == 1.0 { 0.5 } else { 1.0 } / cells as f64;
        pressure * length * ((1.0 - (y - 1.0).powi(2)).sqrt() - 1.3)
    });
    work.sum::<f64>() - number(&case.summary(), "strain_energy")
}

#[test]
fn the_membrane_matches_the_check_values() {
    let case = Case::shipped("membrane.toml");
    for (cells, minimum, active, counts, norms) in [
        (16, -0.9373405894, 13.0, [31.0, 20.0, 20.0], [28.2, 17.06, 17.06]),
        (32, -0.9389567159, 26.0, [45.0, 28.0, 28.0], [68.1, 33.04, 33.04]),
    ] {
        let mesh = format!("mesh.cells=[{cells}, {cells}]");
        let found = [(0, "solver.projector=none"), (1, EDGES), (2, AVERAGES)].map(|(column, choice)| {
            let summary = case.solve(0, &[&mesh, choice]);
            assert_close(potential(&case, cells), minimum, 1e-7);
            assert_eq!(number(&summary, "contact.0.active_nodes"), active);
            assert_close(iterations(&summary), counts[column], 0.2);
            assert_close(number(&summary, "spectrum.operator_norm"), norms[column], 0.02);
            iterations(&summary)
        });
        assert!((found[1] - found[2]).abs() <= 3.0, "{found:?}");
    }
}

#[test]
fn the_eigenvalue_estimates_agree_with_theory() {
    // Out of contact, the Dirichlet preconditioner leaves no eigenvalue below 1.
    let case = Case::shipped("membrane.toml");
    let free = ["obstacle.0.lower=-100", "load.0.body='sin(40*x*y)'"];
    let preconditioned = case.solve(0, &[free[0], free[1], "solver.preconditioner=dirichlet", "solver.method=auto"]);
    assert!((1.0..1.2).contains(&number(&preconditioned, "spectrum.smallest")), "{}", preconditioned["spectrum"]);
    assert!(preconditioned["spectrum"]["operator_norm"].is_null());
    // In full contact the face is the whole space, where the largest eigenvalue is ‖F‖.
    let plain = case.solve(0, &["obstacle.0.lower=1", "solver.tolerance=1e-10"]);
    assert_close(number(&plain, "spectrum.largest"), 68.1, 0.02);
}

#[test]
fn every_coarse_space_and_total_feti_give_the_same_energy() {
    let case = hertz();
    for primal in [
        "'vertices'",
        "'vertices', 'edge-midpoints'",
        "'vertices', 'edge-averages'",
        "'edge-midpoints'",
        "'edge-averages'",
        "'edge-two-nodes'",
        "'edge-midpoints', 'edge-averages'",
    ] {
        let summary = case.solve(0, &[&format!("decomposition.primal=[{primal}]")]);
        assert_close(number(&summary, "strain_energy"), HERTZ_ENERGY, 1e-6);
    }
    for choices in [&[TFETI][..], &[TFETI, "solver.preconditioner=none"], &[EDGES]] {
        assert_close(number(&case.solve(0, choices), "strain_energy"), HERTZ_ENERGY, 1e-6);
    }
}

#[test]
fn the_parameters_of_mprgp_change_its_path_and_not_its_answer() {
    let case = Case::shipped("membrane.toml");
    let solve = |choice| case.solve(0, &[choice]);
    let usual = solve("solver.expansion=fixed-step");
    for choice in ["solver.gamma=100", "solver.step_length=1.9", "solver.expansion=projected-cg"] {
        let summary = solve(choice);
        assert_close(potential(&case, 32), -0.9389567159, 1e-7);
        assert_ne!(summary["residuals"], usual["residuals"], "{choice}");
    }
}

#[test]
fn total_feti_and_the_edge_projector_do_not_depend_on_the_ranks() {
    hertz().assert_same_bits(&[1, 3], &[TFETI]);
    hertz().assert_same_bits(&[1, 3], &[EDGES, "solver.method=mprgp"]);
}

#[test]
fn total_feti_does_not_depend_on_the_units() {
    let pascals = ["material.0.young=7e10", "material.1.young=2.1e11", "load.0.traction=[0, -2e9]", TFETI];
    let (scaled, usual) = (hertz().solve(0, &pascals), hertz().solve(0, &[TFETI]));
    assert_close(number(&scaled, "strain_energy"), 1e6 * HERTZ_ENERGY, 1e-6);
    assert_close(products(&scaled), products(&usual), 0.1);
}

#[test]
fn total_feti_is_exact_on_uniform_stress_in_3d() {
    // Each has a strain of 0.01, so an energy of ½ · 100 · 0.01² · 2.
    let held = "{ boundary = 'xmin', x = 0, y = 0, z = 0 }";
    let pressed = "{ boundary = 'xmax', pressure = 1 }";
    let wall = "[[obstacle]]\nboundary = 'xmin'\nplane = { point = [0, 0, 0], normal = [1, 0, 0] }";
    for text in [
        format!("fix = [{held}]\nload = [{pressed}]"),
        format!("fix = [{held}, {{ boundary = 'xmax', x = 0.02 }}]"),
        format!("load = [{pressed}, {{ boundary = 'xmin', pressure = 1 }}]"),
        format!("load = [{pressed}]\n{wall}"),
    ] {
        assert_close(number(&block(&text).solve(0, &[TFETI]), "strain_energy"), 0.01, 1e-7);
    }
}

#[test]
fn total_feti_finds_a_body_that_nothing_holds() {
    hertz().run(0, &[TFETI, "load.0.traction=[0, 2000]"]).assert_fails(4, &["upper"]);
}

#[test]
fn combinations_that_cannot_work_are_refused() {
    let case = hertz();
    case.run(0, &[EDGES, AVERAGES]).assert_fails(2, &["decomposition.primal", "projector"]);
    case.run(0, &[EDGES, TFETI]).assert_fails(2, &["solver.projector", "tfeti"]);
    case.run(0, &["decomposition.primal=[]"]).assert_fails(2, &["empty", "tfeti"]);
    case.run(0, &["solver.step_length=2.5"]).assert_fails(2, &["at most 2"]);
    // Two boxes side by side share one edge, and one of them can turn about its middle.
    let hinged = ["decomposition.grid=[2, 1]", "decomposition.primal=['edge-midpoints']"];
    case.run(0, &hinged).assert_fails(2, &["loose", "vertices"]);
    // Each box is held by its own two hinges, but a row of them is a chain.
    let chain = Case::new(
        "model.kind = 'plane-stress'\nmesh = { generator = 'box', size = [4, 1], cells = [32, 8] }\n\
         material = [{ region = 'box', young = 1, poisson = 0.3 }]\nload = [{ region = 'box', body = [0, -1] }]\n\
         fix = [{ boundary = ['xmin', 'xmax'], x = 0, y = 0 }]\n\
         decomposition = { grid = [4, 1], primal = ['edge-averages'] }",
    );
    chain.run(0, &[]).assert_fails(2, &["loose", "vertices"]);
}

#[test]
fn a_key_that_the_method_does_not_read_gets_a_warning() {
    let summary = hertz().solve(0, &[TFETI, AVERAGES]);
    assert!(summary["warnings"].to_string().contains("decomposition.primal"));
}

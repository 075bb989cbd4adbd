//! Deformation plasticity: the footing of Blaheta and Kohut (1993), closed forms, contact, and loads that are too large.
//!
//! "Reference" values come from a separate computation of the same discrete problem with NumPy and SciPy.

mod common;

use common::*;
use serde_json::Value;

const MATERIAL_A: &str = "material.0.plasticity.alpha=0.0";
const MATERIAL_B: &str = "material.0.plasticity.alpha=2.0";

/// A cylinder of material B under one pressure from all sides, which it cannot carry beyond 1/α = 0.5.
const SAMPLE: &str = r#"
model.kind = "axisymmetric"
mesh = { generator = "box", size = [1.0, 3.0], cells = [4, 6] }
decomposition.grid = [2, 2]
solver.tolerance = 1e-10
material = [{ region = "box", plasticity = { k0 = 70.0, alpha = 2.0, a = 0.46, b = 0.01 } }]
fix = [{ boundary = "xmin", x = 0.0 }, { boundary = "ymin", y = 0.0 }]
load = [{ boundary = ["xmax", "ymax"], pressure = 1.0 }]
probe = [{ name = "rim", point = [1.0, 3.0] }]
"#;

fn sample_settlement(pressure: f64) -> f64 {
    -pressure / (70.0 * (1.0 - 2.0 * pressure))
}

fn outer(summary: &Value) -> f64 {
    number(summary, "nonlinear.outer_steps")
}

fn inner(summary: &Value) -> f64 {
    number(summary, "nonlinear.inner_iterations")
}

fn history(summary: &Value, name: &str) -> Vec<f64> {
    serde_json::from_value(summary["nonlinear"]["history"][name].clone()).unwrap()
}

fn as_published(material: &str, method: &str, solver: &str, eta: &str) -> Value {
    let choices = format!("nonlinear={{ method = {method:?}, inner_solver = {solver:?}, inner_tolerance = {eta} }}");
    Case::shipped("footing.toml").solve(0, &[material, "solver.tolerance=1e-3", &choices])
}

#[test]
fn the_footing_has_the_reference_settlement_and_potential() {
    let case = Case::shipped("footing.toml");
    for (material, settlement, potential) in
        [(MATERIAL_A, -0.0820855533, -0.05894977127), (MATERIAL_B, -0.1190640977, -0.07131103359)]
    {
        case.assert_same_bits(&[1, 3], &[material, "decomposition.subdomains=9", "solver.tolerance=1e-10"]);
        assert_close(number(&case.summary(), "probes.centre.1"), settlement, 1e-8);
        assert_close(number(&case.summary(), "nonlinear.potential"), potential, 1e-8);
    }
}

#[test]
fn newton_takes_at_most_half_the_steps_of_the_secant_method() {
    let case = Case::shipped("footing.toml");
    for material in [MATERIAL_A, MATERIAL_B] {
        let [newton, secant] = ["nonlinear={}", "nonlinear.method=secant"].map(|it| case.solve(0, &[material, it]));
        assert!(2.0 * outer(&newton) <= outer(&secant), "{} against {}", outer(&newton), outer(&secant));
        assert!(number(&newton, "nonlinear.residual") < 1e-8);
        assert_close(number(&newton, "probes.centre.1"), number(&secant, "probes.centre.1"), 1e-7);
    }
}

#[test]
fn outer_steps_do_not_depend_on_a_small_eta_and_the_adaptive_rule_saves_two_thirds() {
    // For η = 0.001, 0.01, 0.1 and the adaptive rule: the reference's inner iterations, then the paper's.
    let a = (MATERIAL_A, [8.0, 7.0], [193.0, 120.0, 69.0, 55.0], [242.0, 180.0, 110.0, 78.0]);
    let b = (MATERIAL_B, [16.0, 16.0], [448.0, 265.0, 138.0, 83.0], [452.0, 308.0, 159.0, 86.0]);
    for (material, steps, reference, published) in [a, b] {
        let runs = ["0.001", "0.01", "0.1", "\"adaptive\""].map(|eta| as_published(material, "secant", "dd-if", eta));
        runs[..3].iter().for_each(|run| assert_eq!(outer(run), steps[0]));
        assert!((outer(&runs[3]) - steps[1]).abs() <= 2.0);
        assert!(inner(&runs[0]) >= 3.0 * inner(&runs[3]));
        for (index, run) in runs.iter().enumerate() {
            assert_close(inner(run), reference[index], 0.15);
            assert_close(inner(run), published[index], 0.4);
        }
    }
}

#[test]
fn the_reduction_factors_and_the_adaptive_rules_are_the_reference_s() {
    let factors = history(&as_published(MATERIAL_A, "secant", "feti-dp", "0.001"), "reduction_factors");
    assert_eq!(factors.len(), 8);
    factors.iter().zip([0.29, 0.40, 0.42, 0.42, 0.42, 0.42, 0.42, 0.42]).for_each(|(&q, it)| assert_close(q, it, 0.02));
    let first = as_published(MATERIAL_B, "secant", "dd-if", "\"adaptive-first\"");
    assert_eq!(history(&first, "inner_tolerances")[9], 0.9 * history(&first, "reduction_factors")[0]);
    assert_close(inner(&first), 105.0, 0.15);
}

#[test]
fn picard_keeps_its_matrix_and_takes_three_times_the_steps() {
    let secant = as_published(MATERIAL_B, "secant", "dd-if", "0.1");
    for solver in ["dd-if", "feti-dp"] {
        let picard = as_published(MATERIAL_B, "picard", solver, "0.1");
        assert!(outer(&picard) >= 3.0 * outer(&secant));
        assert_eq!((outer(&picard), number(&picard, "nonlinear.linearisations")), (58.0, 1.0));
    }
    let damped = ["solver.tolerance=1e-3", "nonlinear={ method = 'picard', damping = 0.6, inner_tolerance = 1e-4 }"];
    assert_eq!(outer(&Case::shipped("footing.toml").solve(0, &damped)), 99.0);
}

#[test]
fn the_incomplete_factorisation_saves_four_fifths() {
    let [plain, factorised] = ["cg", "dd-if"].map(|solver| inner(&as_published(MATERIAL_A, "secant", solver, "0.001")));
    assert!(plain > 5.0 * factorised);
    assert_close(plain, 1259.0, 0.15);
}

#[test]
fn a_slab_held_in_plane_strain_gives_the_plane_answer() {
    let case = Case::shipped("footing.toml");
    let plane = case.solve(0, &["mesh.simplices=false", "mesh.cells=[12, 6]"]);
    let supports = "fix=[{ boundary = ['xmin', 'xmax'], x = 0 }, { boundary = 'ymin', x = 0, y = 0 }, \
                    { boundary = ['zmin', 'zmax'], z = 0 }]";
    let mesh = "mesh={ generator = 'box', size = [12, 36, 2], cells = [12, 6, 2] }";
    let slab =
        case.solve(0, &["model.kind=solid", mesh, supports, "probe.0.point=[0, 36, 1]", "decomposition.subdomains=4"]);
    assert_close(number(&slab, "probes.centre.1"), number(&plane, "probes.centre.1"), 1e-7);
    assert_close(number(&slab, "strain_energy"), 2.0 * number(&plane, "strain_energy"), 1e-7);
}

#[test]
fn a_sample_follows_the_law_up_and_down_and_into_tension() {
    let summary =
        Case::new(SAMPLE).solve(0, &["step=[{ scale = 0.49 }, { scale = 0.05 }, { scale = -5 }, { scale = 0 }]"]);
    for (step, pressure) in [0.49, 0.05, -5.0, 0.0].into_iter().enumerate() {
        assert_close(number(&summary, &format!("steps.{step}.probes.rim.1")), sample_settlement(pressure), 1e-7);
    }
    // Whole Newton steps would leave the range of the law on the way down.
    assert!(number(&summary, "nonlinear.fallbacks") > 0.0);
    assert!(history(&summary, "step_lengths").iter().any(|&length| length < 1.0));
}

#[test]
fn every_method_takes_prescribed_displacements_in_any_units() {
    let e: f64 = -0.01;
    let stress = (70.0 / (1.0 - 140.0 * e) + 4.0 / 3.0 * 0.46 / (0.01 - e / 3f64.sqrt())) * e;
    let choices = ["{}", "{ method = 'secant' }", "{ method = 'picard', damping = 0.8 }", "{ inner_solver = 'dd-if' }"];
    for (choice, unit) in choices.into_iter().zip([1e9, 1e-9, 1.0, 1e6]) {
        let law = format!("{{ k0 = {:e}, alpha = {:e}, a = {:e}, b = 0.01 }}", 70.0 * unit, 2.0 / unit, 0.46 * unit);
        let supports = "fix=[{ boundary = 'ymax', y = -0.03 }, { boundary = ['xmin', 'xmax'], x = 0 }, \
                        { boundary = 'ymin', y = 0 }]";
        let keys = [format!("nonlinear={choice}"), format!("material.0.plasticity={law}")];
        let summary = Case::new(SAMPLE).solve(0, &["load=[]", supports, &keys[0], &keys[1]]);
        assert_close(number(&summary, "reactions.0.1"), std::f64::consts::PI * stress * unit, 1e-8);
    }
}

#[test]
fn the_secant_moduli_are_written() {
    let case = Case::new(SAMPLE);
    case.solve(2, &["load.0.pressure=0.25"]);
    case.check_solution(
        "assert np.allclose(mesh.point_data['secant_bulk_modulus'], 35)\n\
         assert np.allclose(mesh.point_data['secant_shear_modulus'], 46)\n\
         assert np.allclose(mesh.point_data['stress'].reshape(-1, 6)[:, 0], -0.25)",
    );
}

#[test]
fn the_contact_under_an_elastic_footing_carries_its_load() {
    let case = Case::shipped("footing-contact.toml");
    let small = ["mesh.cells=12", "decomposition.grid=2", "solver.tolerance=1e-8"];
    case.assert_same_bits(&[0, 3], &small);
    let summary = case.summary();
    for (step, load) in [0.5, 1.0, 1.5, 0.75].into_iter().enumerate() {
        assert_close(number(&summary, &format!("steps.{step}.contact.0.resultant.1")), -load, 1e-8);
        let certificate = summary["steps"][step]["certificate"].as_object().unwrap();
        assert!(certificate.values().all(|figure| figure.as_f64().unwrap() < 1e-8), "{certificate:?}");
    }
    // Without friction neither the path nor the method matters.
    let smooth = "contact=[{ slave = 'lower-top', master = 'upper-arc' }]";
    let stepped = case.solve(0, &[&small[..], &[smooth]].concat());
    let direct = case.solve(0, &[&small[..], &[smooth, "step=[{ scale = 0.5 }]", "nonlinear.method=secant"]].concat());
    assert_close(number(&stepped, "probes.centre.1"), number(&direct, "probes.centre.1"), 1e-6);
}

#[test]
fn every_dual_method_takes_new_matrices() {
    let case = Case::shipped("footing.toml");
    for choice in
        ["solver.method=mprgp", "solver.method=tfeti", "solver.projector=edges", "decomposition.primal=adaptive"]
    {
        let summary = case.solve(0, &[MATERIAL_A, "decomposition.grid=[3, 1]", choice]);
        assert_close(number(&summary, "probes.centre.1"), -0.0820855533, 1e-7);
    }
}

#[test]
fn a_chain_of_runs_of_one_outer_step_each_gets_the_answer() {
    let case = Case::shipped("footing-contact.toml");
    let small = ["mesh.cells=8", "decomposition.grid=2", "step=[{ increments = 2 }]"];
    let whole = case.solve(0, &small);
    let run = |index: usize| Outcome::of(case.command(index % 3, &small).args(["--resume", "--time-limit=0"])).status;
    let runs = 1 + (0..30).take_while(|&index| run(index) == 75).count();
    assert_eq!((runs as f64, outer(&case.summary())), (outer(&whole), outer(&whole)));
    assert_close(number(&case.summary(), "probes.centre.1"), number(&whole, "probes.centre.1"), 1e-7);
}

#[test]
fn too_large_a_load_ends_with_how_far_the_run_got() {
    let case = Case::shipped("footing.toml");
    for method in ["newton", "secant", "picard"] {
        let outcome = case.run(0, &["load.0.pressure='50 * (x < 1)'", &format!("nonlinear.method={method}")]);
        outcome.assert_fails(3, &["beyond what the material can carry", "outer steps of increment 1"]);
        assert_eq!(case.summary()["converged"], false);
        assert!(number(&case.summary(), "nonlinear.potential") < 0.0);
        case.check_solution("assert all(np.isfinite(field).all() for field in mesh.point_data.values())");
    }
    let case = Case::new(SAMPLE);
    case.run(2, &["step=[{ scale = 0.8, increments = 4 }]"])
        .assert_fails(3, &["about 83.3", "increment 2 at time 0.5"]);
    assert_close(number(&case.summary(), "steps.1.probes.rim.1"), sample_settlement(0.4), 1e-8);
    let stretched = "fix=[{ boundary = ['xmin', 'xmax'], x = 0 }, { boundary = ['ymin', 'ymax'], y = '0.01 * y' }]";
    case.run(0, &["load=[]", stretched]).assert_fails(3, &["end of its law"]);
}

#[test]
fn bad_constants_and_choices_are_refused_by_name() {
    let case = Case::shipped("footing.toml");
    for (assignment, words) in [
        ("material.0.plasticity.k0=0", "plasticity.k0"),
        ("material.0.plasticity.alpha=-1", "plasticity.alpha"),
        ("material.0.plasticity.a=-1", "plasticity.a`"),
        ("material.0.plasticity.b=0", "plasticity.b"),
        ("material.0.plasticity.b=1e-300", "shear modulus"),
        ("material.0.young=1", "beside `plasticity`"),
        ("model.kind=plane-stress", "plane-stress"),
        ("nonlinear.inner_tolerance=1", "inner_tolerance"),
        ("nonlinear.damping=0.5", "Newton"),
        ("material=[{ region = 'box', young = 1, poisson = 0 }]", "every material is linear"),
    ] {
        case.run(0, &[assignment]).assert_fails(2, &[words]);
    }
    case.run(2, &["nonlinear.inner_solver=dd-if"]).assert_fails(2, &["one rank"]);
    Case::shipped("footing-contact.toml").run(0, &["nonlinear.inner_solver=dd-if"]).assert_fails(2, &["contacts"]);
}

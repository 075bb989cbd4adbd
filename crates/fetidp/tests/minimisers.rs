//! The other minimisers on contact models, and `fetidp qp`.

mod common;

use common::*;

/// Parts of its face stick, slip and open.
const BRICK: &str = r#"
[model]
kind = "solid"
[mesh]
generator = "box"
size = [3.0, 1.0, 1.0]
cells = [15, 5, 5]
[[material]]
region = "box"
young = 211900.0
poisson = 0.277
[[fix]]
boundary = "xmin"
x = 0.0
y = 0.0
z = 0.0
[[load]]
boundary = "zmax"
pressure = "60 - 15*x"
[[load]]
boundary = "xmax"
traction = [10.0, 4.0, 12.0]
[[obstacle]]
boundary = "zmin"
plane = { point = [0.0, 0.0, 0.0], normal = [0.0, 0.0, 1.0] }
friction = { tresca = 10.0 }
[solver]
tolerance = 1e-9
[[probe]]
name = "tip"
point = [3.0, 1.0, 1.0]
"#;

#[test]
fn friction_in_3d_is_solved_by_newton_and_uzawa_and_refused_by_the_others() {
    let case = Case::new(BRICK);
    for method in ["auto", "newton", "uzawa"] {
        let summary = case.solve(3, &[&format!("solver.method={method}")]);
        // From GetFEM, on the same mesh.
        assert_close(number(&summary, "strain_energy"), 0.008716313175, 1e-6);
        assert_close(number(&summary, "probes.tip.1"), 0.0001757553877, 1e-6);
    }
    for method in ["solver.method=cgc", "solver.method=constrained-cg"] {
        case.run(2, &[method]).assert_fails(2, &["friction in 3D", "\"newton\""]);
    }
    for method in ["solver.method=newton", "solver.method=uzawa"] {
        case.assert_same_bits(&[0, 3], &[method, "mesh.cells=[6, 2, 2]", "decomposition.subdomains=3"]);
    }
}

#[test]
fn a_floating_punch_gets_the_same_bits_on_any_ranks() {
    let case = Case::shipped("hertz.toml");
    for method in ["solver.method=cgc", "solver.method=constrained-cg", "solver.method=newton"] {
        case.assert_same_bits(
            &[0, 3],
            &[method, "mesh.cells=32", "decomposition.grid=[2, 2]", "solver.tolerance=1e-9"],
        );
        assert_close(number(&case.summary(), "strain_energy"), 6153.630564, 1e-8);
    }
}

#[test]
fn the_shipped_bridge_has_one_answer() {
    let case = Case::shipped("bridge.toml");
    let expected = number(&case.solve(0, &["solver.method=auto"]), "probes.span.0");
    // Friction that is constant on each edge gives −6.0658 mm.
    assert_close(expected, -6.0658e-3, 0.05);
    for method in ["cgc", "constrained-cg", "newton", "uzawa"] {
        assert_close(number(&case.solve(2, &[&format!("solver.method={method}")]), "probes.span.0"), expected, 1e-5);
    }
}

#[test]
fn a_quadratic_program_is_solved_or_has_no_solution() {
    let case = Case::new("hessian = 'A.mtx'\nrhs = 'b.mtx'\nlower = 0\n");
    case.write("A.mtx", "%%MatrixMarket matrix coordinate real general\n2 2 1\n1 1 2\n");
    case.write("b.mtx", "%%MatrixMarket matrix array real general\n2 1\n2\n1\n");
    let run = |upper: &str| {
        let mut command = launch(0, PROGRAM);
        Outcome::of(command.arg("qp").arg(&case.config).args(["--set", upper, "--output"]).arg(case.result("")))
    };
    run("upper=inf").assert_fails(4, &["unbounded"]);
    assert_eq!(run("upper=3").status, 0);
    assert_close(number(&case.summary(), "objective"), -4.0, 1e-10);
}

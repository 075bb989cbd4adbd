//! Small models with closed-form answers.

mod common;

use common::*;

const STRIP: &str = r#"
model.kind = "plane-stress"
mesh = { generator = "box", size = [4.0, 2.0], cells = [2, 2] }
material = [{ region = "box", young = 100.0, poisson = 0.25 }]
fix = [{ boundary = "xmin", x = 0.0 }, { boundary = "ymin", y = 0.0 }]
load = [{ boundary = "xmax", traction = [5.0, 0.0] }]
probe = [{ name = "corner", point = [4.0, 2.0] }]
"#;

#[test]
fn four_cells_solve_on_eight_ranks_in_any_number_of_subdomains() {
    let case = Case::new(STRIP);
    for count in [1, 4] {
        let summary = case.solve(8, &[&format!("decomposition.subdomains={count}")]);
        assert_eq!(summary["subdomains"], count);
        assert_close(number(&summary, "probes.corner.0"), 0.2, 1e-6);
        assert_close(number(&summary, "probes.corner.1"), -0.025, 1e-6);
        assert_close(number(&summary, "strain_energy"), 1.0, 1e-6);
        assert_close(number(&summary, "reactions.0.0"), -10.0, 1e-6);
    }
}

#[test]
fn millimetres_and_metres_give_the_same_answer_at_the_same_cost() {
    let solve = |length: f64, stress: f64| {
        let case = Case::new(&format!(
            r#"model.kind = "plane-strain"
            mesh = {{ generator = "box", size = [{0:e}, {0:e}], cells = [64, 64] }}
            decomposition.subdomains = 16
            material = [{{ region = "box", young = {1:e}, poisson = 0.3 }}]
            fix = [{{ boundary = "xmin", x = 0.0 }}]
            load = [{{ boundary = "ymin", pressure = {2:e} }}]
            obstacle = [{{ boundary = "ymax", sphere = {{ center = [0.0, {3:e}], radius = {4:e} }} }}]"#,
            10.0 * length,
            7e4 * stress,
            500.0 * stress,
            40.0 * length,
            30.0 * length,
        ));
        let summary = case.solve(0, &[]);
        (number(&summary, "strain_energy") / (stress * length * length), products(&summary))
    };
    let (millimetres, metres) = (solve(1.0, 1.0), solve(1e-3, 1e6));
    assert_close(metres.0, millimetres.0, 1e-6);
    assert!((metres.1 - millimetres.1).abs() <= 2.0, "{metres:?} {millimetres:?}");
}

/// Two unit squares side by side, numbered at random, with a node that no cell uses.
const TWO_SQUARES: &str = "*NODE\n40, 2, 1\n7, 0, 0\n99, 5, 5\n12, 1, 1\n3, 2, 0\n25, 0, 1\n8, 1, 0
*ELEMENT, TYPE=CPS4, ELSET=soft\n2, 8, 3, 40, 12\n*ELEMENT, TYPE=CPS4, ELSET=stiff\n1, 7, 8, 12, 25
*NSET, NSET=bottom\n7, 8, 3\n*NSET, NSET=top\n25, 12, 40\n*NSET, NSET=origin\n7\n";

#[test]
fn fields_are_in_the_order_of_the_input_and_keep_materials_apart() {
    let case = Case::new(
        r#"model.kind = "plane-stress"
        mesh.file = "squares.inp"
        decomposition.subdomains = 2
        material = [{ region = "soft", young = 10.0, poisson = 0.0 }, { region = "stiff", young = 30.0, poisson = 0.0 }]
        fix = [{ boundary = ["bottom", "top"], y = "0.1 * y" }, { boundary = "origin", x = 0.0 }]"#,
    );
    case.write("squares.inp", TWO_SQUARES);
    case.solve(3, &[]);
    case.check_solution(
        "assert mesh.points[:, :2].tolist() == [[2, 1], [0, 0], [5, 5], [1, 1], [2, 0], [0, 1], [1, 0]]
assert mesh.cells[0].data.tolist() == [[6, 4, 0, 3], [1, 6, 3, 5]]
assert np.allclose(mesh.point_data['displacement'][:, 1], [0.1, 0, 0, 0.1, 0, 0.1, 0])
for field in mesh.point_data['stress'][:, 1], mesh.point_data['von_mises'], mesh.point_data['principal_stress'][:, 0]:
    assert np.allclose(field.ravel(), [1, 3, 0, 3, 1, 3, 3])
assert mesh.cell_data['region'][0].ravel().tolist() == [0, 1]
assert sorted(mesh.cell_data['subdomain'][0].ravel()) == [0, 1]",
    );
}

#[test]
fn a_string_lies_between_two_bounds() {
    // Where it is free, u = 2x − 4x², which meets the bound 0.25 smoothly at x = 0.25; the other end mirrors it.
    let case = Case::new(
        r#"model.kind = "scalar"
        mesh = { generator = "box", size = [2.0], cells = [160] }
        decomposition.subdomains = 7
        solver.tolerance = 1e-10
        material = [{ region = "box", conductivity = 1.0 }]
        fix = [{ boundary = ["xmin", "xmax"], value = 0.0 }]
        load = [{ region = "box", body = 8.0 }]
        obstacle = [{ region = "box", lower = -0.1, upper = 0.25 }]
        probe = [{ name = "free", point = [0.125] }]"#,
    );
    for sign in [1.0, -1.0] {
        let bounds = if sign > 0.0 { vec![] } else { vec!["obstacle.0.lower=-0.25", "load.0.body=-8.0"] };
        let summary = case.solve(3, &bounds);
        assert_close(number(&summary, "probes.free.0"), sign * 0.1875, 1e-7);
        assert_close(number(&summary, "contact.0.normal_force"), 8.0 * 1.5, 1e-7);
    }
}

#[test]
fn a_free_body_under_balanced_loads_is_solved_with_a_warning() {
    let case = Case::new(
        &STRIP.replace("fix = ", "# ").replace("load = [", r#"load = [{ boundary = "xmin", pressure = -5.0 }, "#),
    );
    for count in [1, 3] {
        let summary = case.solve(2, &[&format!("decomposition.subdomains={count}")]);
        assert_close(number(&summary, "probes.corner.0"), 0.1, 1e-6);
        assert_close(number(&summary, "probes.corner.1"), -0.0125, 1e-6);
        assert!(summary["warnings"][0].as_str().unwrap().contains("nothing holds"));
    }
}

#[test]
fn a_motion_without_stress_is_certified() {
    let overrides = ["load.0.traction=[0.0, 0.0]", "fix.0.x=0.3", "mesh.cells=[30, 30]", "decomposition.subdomains=9"];
    let summary = Case::new(STRIP).solve(0, &overrides);
    assert_close(number(&summary, "probes.corner.0"), 0.3, 1e-10);
    assert!(number(&summary, "strain_energy") < 1e-18);
}

#[test]
fn bad_input_gets_one_message_and_spares_earlier_results() {
    let case = Case::new(STRIP);
    case.solve(0, &[]);
    let earlier = case.read("summary.json");
    case.write("squares.inp", TWO_SQUARES);
    case.write("tangled.inp", &TWO_SQUARES.replace("2, 8, 3, 40, 12", "2, 8, 3, 12, 40"));
    case.write("short.msh", "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n4\n1 0 0 0\n2 1 0");
    let on_squares = |file: &'static str, region: &'static str| vec![file, region, "fix=[]", "load=[]", "probe=[]"];
    let faults: Vec<(Vec<&str>, i32, Vec<&str>)> = vec![
        (vec!["solver.tolerence=1e-3"], 2, vec!["tolerance"]),
        (vec!["fix.0.boundary=xmim"], 2, vec!["xmim", "xmin"]),
        (vec!["probe.0.point=[4.5, 1.0]"], 2, vec!["corner", "outside"]),
        (vec!["fix.1.x=1.0"], 2, vec!["case.toml:5", "node 1"]),
        (vec!["load.0.traction=[\"1/(y - y)\", 0.0]"], 2, vec!["case.toml"]),
        (vec!["decomposition.subdomains=5"], 2, vec!["4 cells"]),
        (vec!["mesh.file=short.msh"], 2, vec!["short.msh"]),
        (on_squares("mesh.file=squares.inp", "material.0.region=stiff"), 2, vec!["cell 2", "soft"]),
        (on_squares("mesh.file=tangled.inp", "material.0.region=all"), 2, vec!["tangled.inp", "2"]),
        (vec!["fix.0.boundary=ymin", "fix=[{ boundary = \"ymin\", y = 0.0 }]"], 4, vec!["\"box\"", "+x"]),
    ];
    for (index, (overrides, status, words)) in faults.iter().enumerate() {
        case.run([1, 3][index % 2], overrides).assert_fails(*status, words);
        case.run([3, 0][index % 2], overrides).assert_fails(*status, words);
    }
    assert_eq!(case.read("summary.json"), earlier);
}

#[test]
fn flat_cells_and_hinges_need_no_settings() {
    let plate = Case::new(
        r#"model.kind = "solid"
        mesh = { generator = "box", size = [4.0, 3.0, 0.01], cells = [20, 15, 5] }
        decomposition.subdomains = 16
        material = [{ region = "box", young = 3e4, poisson = 0.2 }]
        fix = [{ boundary = "xmin", x = 0.0, y = 0.0, z = 0.0 }]
        load = [{ boundary = "zmax", pressure = 1.0 }]"#,
    );
    let summary = plate.solve(3, &[]);
    assert_close(number(&summary, "reactions.0.2"), 12.0, 1e-5);
    assert!(products(&summary) <= 30.0, "{}", products(&summary));

    // A square hangs by one corner from another, and swings until its foot meets the floor.
    let hinged = Case::new(
        r#"model.kind = "plane-stress"
        mesh.file = "hinge.inp"
        material = [{ region = "all", young = 1.0, poisson = 0.25 }]
        fix = [{ boundary = "base", x = 0.0, y = 0.0 }]
        load = [{ boundary = "tip", force = [0.02, -0.01] }]
        obstacle = [{ boundary = "foot", plane = { point = [0.0, 0.9], normal = [0.0, 1.0] } }]"#,
    );
    hinged.write(
        "hinge.inp",
        "*NODE\n1, 0, 0\n2, 1, 0\n3, 1, 1\n4, 0, 1\n5, 2, 1\n6, 2, 2\n7, 1, 2
*ELEMENT, TYPE=CPS4, ELSET=post\n1, 1, 2, 3, 4\n*ELEMENT, TYPE=CPS4, ELSET=flap\n2, 3, 5, 6, 7
*NSET, NSET=base\n1, 2\n*NSET, NSET=tip\n6\n*NSET, NSET=foot\n5\n",
    );
    assert_close(number(&hinged.solve(3, &[]), "contact.0.normal_force"), 0.03, 1e-9);
    hinged.run(3, &["obstacle=[]"]).assert_fails(4, &["flap"]);
}

#[test]
fn friction_in_equal_increments_scales_like_one_step() {
    // Without a gap, Coulomb's problem is homogeneous in the load, so the path to it does not matter.
    let case = Case::new(
        r#"model.kind = "solid"
        mesh = { generator = "box", size = [3.0, 1.0, 1.0], cells = [30, 10, 10] }
        material = [{ region = "box", young = 211900.0, poisson = 0.277 }]
        fix = [{ boundary = "xmin", x = 0.0, y = 0.0, z = 0.0 }]
        load = [{ boundary = "zmax", pressure = "60 - 15*x" }, { boundary = "xmax", traction = [10.0, 4.0, 12.0] }]
        step = [{ increments = 3 }]
        [[obstacle]]
        boundary = "zmin"
        plane = { point = [0.0, 0.0, 0.0], normal = [0.0, 0.0, 1.0] }
        friction = { coulomb = 0.3 }"#,
    );
    let summary = case.solve(2, &[]);
    assert_close(number(&summary, "strain_energy"), 9.0 * number(&summary, "steps.0.strain_energy"), 1e-4);
}

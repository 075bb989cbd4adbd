//! `fetidp partition`, and runs that read its file.

mod common;

use std::fmt::Write;

use common::*;

/// A strip of n by 4 squares with a node that no cell uses.
fn strip(n: usize) -> String {
    let node = |i: usize, j: usize| 1 + 5 * i + j;
    let mut deck = String::from("*NODE\n9999, -1, -1\n");
    (0..5 * (n + 1)).for_each(|k| writeln!(deck, "{}, {}, {}", k + 1, k / 5, k % 5).unwrap());
    deck += "*ELEMENT, TYPE=CPS4, ELSET=strip\n";
    for (i, j) in (0..4 * n).map(|k| (k / 4, k % 4)) {
        let corners = [node(i, j), node(i + 1, j), node(i + 1, j + 1), node(i, j + 1)];
        writeln!(deck, "{}, {}", node(i, j), corners.map(|corner| corner.to_string()).join(", ")).unwrap();
    }
    deck + &format!("*NSET, NSET=root, GENERATE\n1, 5\n*NSET, NSET=sole, GENERATE\n1, {}, 5\n", node(n, 0))
}

#[test]
fn a_stored_partition_gives_the_bits_of_its_mesh_on_any_ranks() {
    let case = Case::new(
        r#"model.kind = "plane-stress"
        mesh.file = "strip.inp"
        decomposition.subdomains = 5
        material = [{ region = "strip", young = 1e4, poisson = 0.3 }]
        fix = [{ boundary = "root", x = 0.0, y = 0.0 }]
        load = [{ region = "strip", body = [0.0, -1.0] }]
        obstacle = [{ boundary = "sole", plane = { point = [0.0, -0.5], normal = [0.0, 1.0] } }]"#,
    );
    case.write("strip.inp", &strip(40));
    let partition = |arguments: &[&str]| {
        Outcome::of(launch(0, PROGRAM).current_dir(case.folder.path()).args(["partition", "strip.inp"]).args(arguments))
    };
    assert_eq!(partition(&["--subdomains", "5"]).status, 0);
    partition(&["--output", "strip.inp"]).assert_fails(2, &["not a stored partition"]);
    partition(&["--subdomains", "161"]).assert_fails(2, &["160 cells"]);

    let results = |ranks, file| (case.solve(ranks, &[file])["strain_energy"].clone(), case.read("contact.csv"));
    let expected = results(0, "mesh.file=strip.inp");
    assert!(expected.1.lines().skip(1).any(|row| row.contains(",slip,")));
    [0, 3, 7].into_iter().for_each(|ranks| assert_eq!(results(ranks, "mesh.file=strip.h5"), expected));
    case.check_solution("assert mesh.points[0].tolist() == [-1, -1, 0] and len(mesh.points) == 206");
    assert!(number(&case.summary(), "communication.bytes") > 8.0 * number(&case.summary(), "communication.messages"));
    case.run(3, &["mesh.file=strip.h5", "decomposition.subdomains=6"]).assert_fails(2, &["holds 5 subdomains"]);
}

use fetidp_mesh::CellType;

use crate::samples::{ASSEMBLY, FLAT};
use crate::*;

#[test]
fn instances_are_shifted_and_then_turned() {
    let mut mesh = read(ASSEMBLY).unwrap();
    assert_eq!((mesh.points().len(), mesh.cell_label(1)), (17, "B 2.70".into()));
    assert_eq!(mesh.points()[8..11], [[0.0, 3.0, 0.0], [0.0, 4.0, 0.0], [-1.0, 4.0, 0.0]]);
    assert_encloses(&mut mesh, 2.0);
    // A third of a turn about a space diagonal takes x to y; this one passes through (3, 0, 0).
    let mesh = read(ASSEMBLY.replace("0., 0., 0., 0., 0., 1., 90.", "3, 0, 0, 4, 1, 1, 120")).unwrap();
    assert!(mesh.points()[9].iter().zip([3.0, 1.0, 0.0]).all(|(x, wanted)| (x - wanted).abs() < 1e-14));
}

#[test]
fn sets_of_an_assembly_go_by_both_names_in_any_case() {
    let mut mesh = read(ASSEMBLY).unwrap();
    assert_eq!((mesh.region("TRÄGER").unwrap(), mesh.region("b 2.träger").unwrap()), (vec![0, 1], vec![1]));
    assert_eq!(mesh.region_of_cell(0), Some("A.Träger"));
    assert_eq!(boundary(&mesh, "a.base"), (1, "A.1 A.2 A.3 A.4".into()));
    assert_eq!(boundary(&mesh, "top"), (1, "A.5 A.6 A.7 A.8".into()));
    assert_eq!(boundary(&mesh, "tips, both"), (0, "A.7 B 2.7".into()));
    assert_eq!(["Base", "Skin", "Both"].map(|name| boundary(&mesh, name).0), [2, 6, 7]);
    let topology = mesh.orient().unwrap();
    assert_says(&mesh.boundary("Pilot", &topology).unwrap_err().to_string(), "no node that a cell uses");
    assert!(
        mesh.notes()[0].ends_with("*SOLID SECTION, *MATERIAL, *ELASTIC") && mesh.notes()[1].ends_with("C3D8R as C3D8")
    );
}

#[test]
fn a_flat_file_gives_its_sets_and_surfaces() {
    let mut mesh = read(FLAT).unwrap();
    assert_eq!((mesh.unsolvable(), mesh.cells().cell_type(1)), (None, CellType::Wedge6));
    assert_eq!(mesh.region("eall").unwrap(), [0, 1]);
    assert_eq!(boundary(&mesh, "Slope"), (1, "3 7 9 10".into()));
    assert_eq!(boundary(&mesh, "Efaces"), (1, "1 4 5 8".into()));
    assert_eq!(boundary(&mesh, "Floor"), (1, "1 2 3 4".into()));
    assert_eq!(boundary(&mesh, "TipNodes"), (4, "2 3 6 7 9 10".into()));
    assert_encloses(&mut mesh, 1.5);
}

#[test]
fn faces_have_the_numbers_of_the_abaqus_manual() {
    for (name, shape, faces) in [
        ("C3D8", CellType::Hex8, "1234 5678 1256 2367 3478 1458"),
        ("C3D6", CellType::Wedge6, "123 456 1245 2356 1346"),
        ("C3D5", CellType::Pyramid5, "1234 125 235 345 145"),
        ("C3D4", CellType::Tet4, "123 124 234 134"),
        ("CPS8", CellType::Quad8, "125 236 347 148"),
        ("CAX3", CellType::Tri3, "12 23 13"),
    ] {
        let text = inp_text(shape.reference_nodes(), name, &[(0..shape.node_count() as u32).collect()]);
        for (side, nodes) in (1..).zip(faces.split(' ')) {
            let mesh = read(format!("{text}*SURFACE, NAME=S\n1, S{side}")).unwrap();
            assert_eq!(boundary(&mesh, "S").1.replace(' ', ""), nodes, "{name} S{side}");
        }
    }
}

#[test]
fn local_systems_move_the_nodes() {
    let text = "*SYSTEM\n1,2,3, 1,5,3\n1,2,9\n*NODE\n1,1,2,3\n*SYSTEM\n*NODE,SYSTEM=C\n2,2,90,5\n*NODE,SYSTEM=S\n3,2,0,90\n*NODE\n4\n*ELEMENT,TYPE=C3D4\n1,1,2,3,4";
    assert_eq!(read(text).unwrap().points(), [[4.0, 3.0, 5.0], [0.0, 2.0, 5.0], [0.0, 0.0, 2.0], [0.0; 3]]);
}

#[test]
fn a_plane_mesh_above_the_xy_plane_is_moved_into_it() {
    let mesh = read("*NODE\n1,0,0,5\n2,1,0,5\n3,0,1,5\n*ELEMENT,TYPE=CPS3\n1,1,2,3").unwrap();
    assert_eq!((mesh.points()[1], mesh.unsolvable()), ([1.0, 0.0, 0.0], None));
    assert!(mesh.notes()[0].contains("z = 5"));
}

#[test]
fn includes_count_from_the_including_file() {
    let files = |nodes: &str| {
        read_files(&[
            ("job.inp", b"*INCLUDE, INPUT=sub\\mesh.inp\n1, 1, 2, 3\n"),
            ("sub/mesh.inp", b"*NODE, INPUT=\"the nodes.txt\"\n*ELEMENT, TYPE=CPE3\n"),
            ("sub/the nodes.txt", nodes.as_bytes()),
        ])
    };
    assert_encloses(&mut files("1, 0, 0\n2, 1, 0\n3, 0, 1").unwrap(), 0.5);
    assert_says(&files("1, 0, 0\n2, x").unwrap_err(), "sub/the nodes.txt:2: expected a coordinate");
    assert_says(&files("*INCLUDE, INPUT=../job.inp").unwrap_err(), "nodes.txt:1: circular include");
    assert_says(
        &files("\n*INCLUDE, INPUT=lost.inp").unwrap_err(),
        "nodes.txt:2: cannot read the included file \"lost.inp\"",
    );
    assert_says(&files("*INCLUDE, INPUT=.").unwrap_err(), "not a plain file");
}

#[test]
fn elements_that_would_carry_load_are_refused_by_name() {
    for (more, wanted) in [
        ("*SHELL SECTION, ELSET=Efaces\n0.1", "S4 (shell)"),
        ("*NODE\n99, 7, 7, 7\n*ELEMENT, TYPE=B31\n9, 1, 99, 2", "B31 (beam"),
        ("*ELEMENT, TYPE=T3D2, ELSET=bar\n9, 1, 7\n*SOLID SECTION, ELSET=bar", "T3D2 (beam or truss)"),
        ("*ELEMENT, TYPE=SPRINGA\n9, 1, 7", "SPRINGA"),
        ("*ELEMENT, TYPE=C3D15V\n9, 1,2,3,4,5,6,7,8,9,10,1,2,3,4,5,\n1,2,3", "C3D15V"),
    ] {
        assert_says(read(format!("{FLAT}{more}")).unwrap().unsolvable().unwrap(), wanted);
    }
    assert_says(read("*NODE\n1\n2,1\n3,0,1\n*ELEMENT,TYPE=S3\n1,1,2,3").unwrap().unsolvable().unwrap(), "S3 (shell)");
    assert_eq!(read(format!("{FLAT}*ELEMENT, TYPE=MASS, ELSET=m\n9, 1")).unwrap().unsolvable(), None);
}

#[test]
fn faults_name_their_place() {
    for (text, from, to, wanted) in [
        (FLAT, "2,1,0,0", "2,1,5,0,0", "part:3: node 2 has 4 coordinates"),
        (FLAT, "2,1,0,0", "1,1,0,0", "part:3: node 1 is defined twice"),
        (FLAT, "5,6,7,8", "5,6,7,88", "part:16: element 1 uses node 88"),
        (FLAT, "5,6,7,8", "5,6,7", "part:17: element 1 does not have the 8 nodes"),
        (FLAT, "10,7,7", "10,7", "part:17: element 2 (C3D8) lacks 1"),
        (FLAT, "10,7,7", "10,7,8", "cell 2 (a hex8) repeats node 3"),
        (
            FLAT,
            "\nEvolumes",
            "\nEvolume",
            "part:21: there is no element set \"Evolume\"\nhelp: did you mean \"Evolumes\"?",
        ),
        (FLAT, "4, 1.0", "44", "part:29: there is no node 44"),
        (FLAT, "Tip\n2", "Tip\n2, 22", "part:23: there is no element 22"),
        (FLAT, "2, s4", "2, s7", "part:13: expected a face"),
        (FLAT, "TYPE=C3D8, ", "", "part:15: *ELEMENT has no TYPE"),
        (FLAT, "*STEP", "*NGEN", "part:30: *NGEN is not supported"),
        (ASSEMBLY, "1, 4, 1", "1, 4, 0", "part:18: expected an ascending range"),
        (ASSEMBLY, "part=block", "part=brick", "part:28: there is no part \"brick\""),
        (ASSEMBLY, "0., 0., 1., 90.", "0., 0., 0., 90.", "part:30: this line neither"),
        (ASSEMBLY, "*End Assembly", "", "ends before *END ASSEMBLY"),
    ] {
        assert_says(&read(text.replace(from, to)).unwrap_err(), wanted);
    }
}

#[test]
fn short_files_cannot_ask_for_endless_work() {
    assert_says(&read(FLAT.to_owned() + &"*NSET, NSET=Nall\nNall, Nall\n".repeat(60)).unwrap_err(), "beyond the limit");
    let names: Vec<String> = (0..30).map(|i| format!("{i}.inp")).collect();
    let texts: Vec<String> =
        (1..30).map(|i| format!("*INCLUDE, INPUT={i}.inp\n").repeat(2)).chain([String::new()]).collect();
    let files: Vec<(&str, &[u8])> =
        names.iter().zip(&texts).map(|(name, text)| (name.as_str(), text.as_bytes())).collect();
    assert_says(&read_files(&files).unwrap_err(), "256 times");
}

use crate::samples::{Encoding, all_plates, plate};
use crate::*;

fn text_plate(version: &str) -> String {
    String::from_utf8(plate(version, Encoding::Text)).unwrap()
}

#[test]
fn every_version_and_encoding_gives_the_same_plate() {
    for bytes in all_plates() {
        let mut mesh = read(bytes).unwrap();
        assert_eq!((mesh.dimension(), mesh.points().len(), mesh.unsolvable()), (2, 7, None));
        assert_eq!(
            (mesh.points()[3], mesh.node_label(3), mesh.cell_label(2)),
            ([2.0, 1.0, 0.0], "60".into(), "22".into())
        );
        assert_eq!((mesh.region("left").unwrap(), mesh.region("7").unwrap()), (vec![0], vec![0, 1, 2]));
        assert_eq!((mesh.region_of_cell(0), mesh.region_of_cell(1)), (Some("left"), Some("7")));
        assert_eq!(boundary(&mesh, "wall"), (1, "10 40".into()));
        assert_eq!(boundary(&mesh, "left"), (3, "10 20 50 40".into()));
        assert_encloses(&mut mesh, 2.0);
    }
}

#[test]
fn the_description_is_complete() {
    let found = described(text_plate("4.1"));
    let wanted = serde_json::json!({
        "format": 1, "file_format": "Gmsh 4.1 ASCII", "nodes": 7, "unused_nodes": 1, "dimension": 2, "cells": 3,
        "cells_by_type": {"tri3": 2, "quad4": 1}, "extent": {"min": [0.0, 0.0, 0.0], "max": [2.0, 1.0, 0.0]}, "problem": null,
    });
    wanted.as_object().unwrap().iter().for_each(|(key, value)| assert_eq!(&found[key], value, "{key}"));
    assert_eq!(found["groups"]["wall"]["faces"], 1);
    assert_eq!(found["bodies"][0]["regions"], serde_json::json!(["left", "7"]));
    let quality = found["worst_cell"]["quality"].as_f64().unwrap();
    assert!((quality - 45_f64.to_radians().sin() / 60_f64.to_radians().sin()).abs() < 1e-12);
    let text = Description::of(&mut read(text_plate("4.1")).unwrap()).to_string();
    assert!(text.contains("3 (2 tri3, 1 quad4)") && text.contains("x = 0, y 0 to 1"), "{text}");
}

#[test]
fn files_as_other_systems_save_them_read_as_clean_ones() {
    for clean in [
        text_plate("2.2").replace("wall", "Träger"),
        text_plate("4.1").replace("wall", "Träger"),
        samples::ASSEMBLY.into(),
    ] {
        let variants: [Vec<u8>; 6] = [
            clean.replace('\n', "\r\n").into(),
            clean.replace('\n', "\r").into(),
            clean.replace("1 0 0\n", "0.1D+1\t0 0 \n").replace("1 0 0 3 4", "0.1d1 0 0 3 4").trim_end().into(),
            format!("\u{feff}{clean}").into(),
            format!("\u{feff}{clean}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
            clean.chars().map(|c| c as u8).collect(),
        ];
        variants.iter().for_each(|variant| assert_eq!(described(variant), described(&clean)));
    }
}

#[test]
fn a_cut_between_partitions_is_in_no_group() {
    let partitions = "$PartitionedEntities\n2\n0\n0 1 1 0\n5 2 2 2 1 2 0 0 0 1 1 0 1 1 0\n6 2 2 1 1 0 0 0 1 1 0 1 8 0\n$EndPartitionedEntities\n$Nodes";
    let text = text_plate("4.1")
        .replace("$Nodes", partitions)
        .replace("1 1 1 1\n", "1 5 1 1\n")
        .replace("2 2 2 2\n", "2 6 2 2\n");
    assert_eq!(read(&text).unwrap().region("8").unwrap(), [1, 2]);
    assert!(described(&text)["groups"].get("wall").is_none());
}

#[test]
fn an_unnamed_point_does_not_join_the_curve_of_its_number() {
    let mesh =
        read(text_plate("2.2").replace("$Elements\n5\n", "$Elements\n7\n1 15 2 7 1 30\n2 1 2 7 1 50 60\n")).unwrap();
    assert_eq!(boundary(&mesh, "7"), (1, "60 50".into()));
    assert_eq!(boundary(&mesh, "point-7"), (0, "30".into()));
    assert_eq!(mesh.region("7").unwrap(), [0, 1, 2]);
}

#[test]
fn an_inner_face_keeps_the_sense_of_its_element() {
    for line in [[20, 50], [50, 20]] {
        let mut mesh =
            read(text_plate("2.2").replace("1 1 10 40\n", &format!("1 1 {} {}\n", line[0], line[1]))).unwrap();
        let topology = mesh.orient().unwrap();
        let [face] = mesh.boundary("wall", &topology).unwrap().faces[..] else { panic!("a load would act twice") };
        assert!(mesh.face(face).1.map(|node| mesh.node_label(node)).eq(line.map(|label| label.to_string())));
    }
}

#[test]
fn neper_node_sets_are_boundaries() {
    let mesh = read(text_plate("2.2") + "$NSets\n1\nx1\n2\n30\n60\n$EndNSets\n").unwrap();
    assert_eq!(boundary(&mesh, "x1"), (1, "30 60".into()));
}

#[test]
fn a_surface_in_space_is_described_but_not_solved() {
    let text = text_plate("2.2").replace("60 2 1 0", "60 2 1 1");
    assert_says(read(&text).unwrap().unsolvable().unwrap(), "Physical Volume");
    assert_eq!(described(&text)["cells"], 3);
}

#[test]
fn faults_name_their_place() {
    for (version, from, to, wanted) in [
        ("2.2", "$Nodes\n7", "$Nodes\n4000000000000", "part:10: the header announces 4000000000000 nodes"),
        ("2.2", "$Nodes\n7", "$Nodes\n8", "part:18: found \"$EndNodes\""),
        ("2.2", "$Nodes\n7", "$Nodes\n6", "part:17: expected $EndNodes"),
        ("2.2", "30 2 0 0", "30 2 0", "part:13: the line ends where a coordinate"),
        ("2.2", "30 2 0 0", "30 2,5 0 0", "part:13: expected a coordinate, found \"2,5\""),
        ("2.2", "30 2 0 0", "30 nan 0 0", "part:13: expected a coordinate"),
        ("2.2", "30 2 0 0", "20 2 0 0", "part:13: node 20 is defined twice"),
        ("2.2", "20 30 60", "20 31 60", "part:24: element 21 uses node 31"),
        ("2.2", "20 30 60", "20 30 60 50", "part:24: expected the end of the line"),
        ("2.2", "21 2 2", "21 21 2", "Mesh.ElementOrder"),
        ("2.2", "2.2 0", "3.0 0", "part:2: version \"3.0\""),
        ("4.1", "3 4 5 22", "3 5 5 22", "announces 5 elements, but the blocks hold 4"),
    ] {
        assert_says(&read(text_plate(version).replace(from, to)).unwrap_err(), wanted);
    }
    assert_says(&read(&plate("4.1", Encoding::LittleEndian)[..200]).unwrap_err(), "part: byte ");
    assert_says(&read("").unwrap_err(), "empty");
    assert_says(&read("solid part\nfacet normal 0 0 1").unwrap_err(), "neither");
}

#[test]
fn a_wrong_name_gets_the_right_ones() {
    let mut mesh = read(text_plate("4.1")).unwrap();
    let topology = mesh.orient().unwrap();
    assert_says(&mesh.boundary("Wal", &topology).unwrap_err().to_string(), "did you mean \"wall\"?");
    assert_says(&mesh.region("wall").unwrap_err().to_string(), "is a boundary");
    assert_says(&mesh.region("steel").unwrap_err().to_string(), "\"left\", \"7\"");
    assert_eq!((mesh.region("all").unwrap().len(), boundary(&mesh, "all").0), (3, 6));
    assert_eq!(read(text_plate("4.1").replace("left", "all")).unwrap().region("all").unwrap(), [0]);
}

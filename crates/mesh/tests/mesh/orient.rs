use crate::*;

fn parts(mesh: &Mesh) -> (Vec<[f64; 3]>, Vec<Vec<u32>>) {
    (mesh.points().to_vec(), mesh.cells().iter().map(|(_, nodes)| nodes.to_vec()).collect())
}

fn refusal(points: &[[f64; 3]], element_type: &str, cells: &[Vec<u32>]) -> String {
    let mut mesh = read(inp_text(points, element_type, cells)).unwrap();
    let message = mesh.orient().unwrap_err().to_string();
    assert_eq!(parts(&mesh).1, cells);
    assert_eq!(Description::of(&mut mesh).problem.as_ref(), Some(&message));
    message
}

#[test]
fn neighbours_and_bodies_match_a_search_over_all_pairs() {
    let mut random = fastrand::Rng::with_seed(1);
    for (dimension, simplices, name, shared) in
        [(2, false, "CPS4", 2), (2, true, "CPS3", 2), (3, false, "C3D8", 4), (3, true, "C3D4", 3)].repeat(5)
    {
        let (points, mut cells) =
            parts(&Lattice::cuboid(&[1.0; 3][..dimension], &[4; 3][..dimension], simplices).mesh());
        let cell_volume = 1.0 / cells.len() as f64;
        random.shuffle(&mut cells);
        cells.truncate(cells.len() / 2);
        let mut renumbered: Vec<u32> = (0..points.len() as u32).collect();
        random.shuffle(&mut renumbered);
        let unit = [1e-6, -1e-6, 1e5, -1e5][random.usize(..4)];
        let mut moved = points.clone();
        points.iter().zip(&renumbered).for_each(|(x, &node)| moved[node as usize] = x.map(|x| unit * x));
        for cell in &mut cells {
            cell.iter_mut().for_each(|node| *node = renumbered[*node as usize]);
            if dimension == 2 && random.bool() {
                cell.reverse();
            }
        }
        let mut mesh = read(inp_text(&moved, name, &cells)).unwrap();
        let topology = mesh.orient().unwrap();
        assert_encloses(&mut mesh, cells.len() as f64 * cell_volume * f64::abs(unit).powi(dimension as i32));

        let touches = |a: usize, b: usize| cells[a].iter().filter(|node| cells[b].contains(node)).count() == shared;
        let mut first_of_body: Vec<usize> = (0..cells.len()).collect();
        for (a, row) in topology.offsets().windows(2).enumerate() {
            let mut found = topology.neighbours()[row[0] as usize..row[1] as usize].to_vec();
            found.sort();
            assert_eq!(found, (0..cells.len()).filter(|&b| touches(a, b)).map(|b| b as u32).collect::<Vec<_>>());
            for b in found {
                let pair = [first_of_body[a], first_of_body[b as usize]];
                first_of_body.iter_mut().filter(|it| pair.contains(it)).for_each(|it| *it = pair[0].min(pair[1]));
            }
        }
        let firsts: Vec<usize> = (0..cells.len()).filter(|&cell| first_of_body[cell] == cell).collect();
        assert!(topology.body_of_cell().iter().map(|&body| firsts[body as usize]).eq(first_of_body));
        assert_eq!(topology.body_count(), firsts.len());
    }
}

#[test]
fn a_tangle_names_the_inverted_cell_however_cells_are_wound() {
    let (mut points, mut cells) = parts(&Lattice::cuboid(&[4.0, 1.0], &[4, 1], false).mesh());
    for node in [3, 8] {
        points[node][0] = 1.5;
    }
    for reversed in [0, 2, 3, 1] {
        assert_says(&refusal(&points, "CPS4", &cells), "cell 3 (a quad4 at");
        assert_eq!(described(inp_text(&points, "CPS4", &cells))["worst_cell"]["label"], "3");
        cells[reversed].reverse();
    }
    assert_says(
        &refusal(&[[0.0; 3], [2.0, 0.0, 0.0], [1.0, 0.0, 0.0]], "DC1D2", &[vec![0, 1], vec![1, 2]]),
        "cell 2 (a line2 at [2]) is inverted",
    );
}

#[test]
fn a_solid_cell_mirrored_against_its_body_is_refused() {
    for inverted in [0, 5] {
        let (points, mut cells) = parts(&Lattice::cuboid(&[1.0; 3], &[2; 3], false).mesh());
        cells[inverted].rotate_left(4);
        assert_says(&refusal(&points, "C3D8", &cells), &format!("cell {} (a hex8", inverted + 1));
        cells.iter_mut().for_each(|cell| cell.rotate_left(4));
        assert_says(&refusal(&points, "C3D8", &cells), &format!("cell {} (a hex8", inverted + 1));
    }
}

#[test]
fn flat_duplicate_and_overlapping_cells_are_refused() {
    let (points, cells) = parts(&Lattice::cuboid(&[2.0, 1.0], &[2, 1], true).mesh());
    let with = |cell: &[u32]| refusal(&points, "CPS3", &[&cells[..], &[cell.to_vec()]].concat());
    assert_says(&with(&[0, 1, 2]), "cell 5 (a tri3 at [0, 0]) has no area");
    assert_says(&with(&[4, 1, 0]), "has the same corners as cell 1");
    assert_says(&with(&[1, 2, 4]), "has a face that cells 1 and 4 already share");
}

#[test]
fn neighbours_of_different_order_are_refused() {
    let text = "*NODE\n1,0,0\n2,2,0\n3,0,2\n4,1,0\n5,1,1\n6,0,1\n7,2,2\n*ELEMENT,TYPE=CPS6\n8,1,2,3,4,5,6\n*ELEMENT,TYPE=CPS3\n9,2,7,3";
    assert_says(&read(text).unwrap().orient().unwrap_err().to_string(), "cells 8 (tri6) and 9 (tri3)");
}

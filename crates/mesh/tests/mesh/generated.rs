use crate::*;

#[test]
fn boxes_are_filled_and_their_sides_named() {
    for (dimension, simplices) in (1..=3).flat_map(|dimension| [(dimension, false), (dimension, true)]) {
        let (size, cells) = (&[3.0, 0.7, 0.1][..dimension], &[5, 3, 2][..dimension]);
        let volume: f64 = size.iter().product();
        let mut mesh = Lattice::cuboid(size, cells, simplices).mesh();
        let generated = mesh.cells().clone();
        assert_encloses(&mut mesh, volume);
        assert_eq!((mesh.cells(), mesh.region("box").unwrap().len()), (&generated, generated.len()));
        let topology = mesh.orient().unwrap();
        let mut faces = Vec::new();
        for (k, axis) in ["x", "y", "z"].iter().enumerate().take(dimension) {
            for (end, x) in [("min", 0.0), ("max", size[k])] {
                let side = mesh.boundary(&format!("{axis}{end}"), &topology).unwrap();
                assert!(
                    (0..).zip(mesh.points()).filter(|(_, point)| point[k] == x).map(|(node, _)| node).eq(side.nodes)
                );
                faces.extend(side.faces);
            }
        }
        faces.sort();
        assert_eq!((&faces[..], topology.body_count()), (topology.outer_faces(), 1));
    }
}

#[test]
fn squares_are_cut_from_lower_left_to_upper_right() {
    let mesh = Lattice::cuboid(&[1.0, 1.0], &[1, 1], true).mesh();
    assert!(mesh.cells().iter().all(|(_, nodes)| nodes.contains(&0) && nodes.contains(&3)));
    assert_eq!(mesh.points()[3], [1.0, 1.0, 0.0]);
}

#[test]
fn the_punch_is_round_and_stands_node_over_node() {
    for dimension in [2, 3] {
        let (mut mesh, up) = (Lattice::hertz(dimension, 6).mesh(), dimension - 1);
        let topology = mesh.orient().unwrap();
        let [arc, top] = ["upper-arc", "lower-top"].map(|name| mesh.boundary(name, &topology).unwrap().nodes);
        assert_eq!((topology.body_count(), arc.len()), (2, 7_usize.pow(up as u32)));
        for (above, below) in arc.iter().zip(top) {
            let (mut x, y) = (mesh.points()[*above as usize], mesh.points()[below as usize]);
            assert_eq!((&x[..up], y[up]), (&y[..up], 0.0));
            x[up] -= 30.0;
            assert!((x.iter().map(|x| x * x).sum::<f64>() - 900.0).abs() < 1e-10);
        }
    }
}

use std::collections::BTreeSet;

use fetidp_mesh::Part;

use crate::*;

#[test]
fn a_lattice_makes_the_parts_that_cutting_gives() {
    let mut random = fastrand::Rng::with_seed(1);
    for round in 0..120 {
        let cells = [(); 3].map(|_| random.usize(1..6));
        let (dimension, lattice) = match round % 8 {
            kind @ 0..6 => {
                let dimension = 1 + kind / 2;
                (dimension, Lattice::cuboid(&[3.0, 0.7, 0.1][..dimension], &cells[..dimension], kind % 2 == 1))
            }
            kind => (kind - 4, Lattice::hertz(kind - 4, cells[0])),
        };
        let grid = lattice.extent().map(|squares| random.usize(1..=squares));
        let mut mesh = lattice.mesh();
        let topology = mesh.orient().unwrap();
        let mut cutter = mesh.cutter(&topology);
        assert_eq!((lattice.catalogue(), cutter.unused_nodes()), (cutter.catalogue(), vec![]));
        let mut seen = Vec::new();
        for which in lattice.boxes(&grid[..dimension]) {
            let part = lattice.part(&which);
            let cells: Vec<u32> = part.cell_ids().iter().map(|&cell| cell as u32).collect();
            assert_eq!((&part, which.cells()), (&cutter.part(&cells), cells.len()));
            seen.extend(cells);
        }
        seen.sort();
        assert!(seen.into_iter().eq(0..mesh.cells().len() as u32));
    }
}

#[test]
fn boxes_are_even_and_come_in_compact_runs() {
    let lattice = Lattice::hertz(2, 5);
    assert!(lattice.boxes(&[2, 1]).iter().map(|it| it.cells()).eq([15, 10, 15, 10]));
    let lattice = Lattice::cuboid(&[4.0, 4.0], &[4, 4], false);
    let cells = lattice.boxes(&[4, 4]).into_iter().map(|it| lattice.part(&it).cell_ids()[0]);
    assert!(cells.eq([0, 1, 4, 5, 2, 3, 6, 7, 8, 9, 12, 13, 10, 11, 14, 15]));
}

#[test]
fn a_lattice_counts_in_64_bits() {
    let lattice = Lattice::cuboid(&[1.0, 1.0], &[100_000, 100_000], false);
    let part = lattice.part(&lattice.boxes(&[100_000, 1]).pop().unwrap());
    assert_eq!(part.cell_ids().last(), Some(&9_999_999_999));
    assert_eq!(part.node_ids().last(), Some(&(100_001 * 100_001 - 1)));
    assert_eq!(Lattice::hertz(3, usize::MAX).catalogue().node_count(), u64::MAX);
}

/// Two instances of a grid of triangles with sparse labels, an unused node and every kind of group.
fn assembly() -> Mesh {
    let grid = Lattice::cuboid(&[8.0, 8.0], &[8, 8], true).mesh();
    let cells: Vec<Vec<u32>> = grid.cells().iter().map(|(_, nodes)| nodes.to_vec()).collect();
    let text = format!(
        "*PART, NAME=P\n{}*NODE\n500, 20, 20\n*NSET, NSET=Base, GENERATE\n1, 9\n*NSET, NSET=Pin\n41\n*NSET, NSET=Lost\n500\n\
         *ELSET, ELSET=Row, GENERATE\n1, 16\n*ELSET, ELSET=One\n70\n*SURFACE, NAME=Inner\nOne, S1\n*END PART\n\
         *ASSEMBLY\n*INSTANCE, NAME=A, PART=P\n*END INSTANCE\n*INSTANCE, NAME=B, PART=P\n0, 9\n*END INSTANCE\n\
         *NSET, NSET=Tip, INSTANCE=B\n81\n*END ASSEMBLY\n",
        inp_text(grid.points(), "CPS3", &cells)
    );
    read(text).unwrap()
}

#[test]
fn the_parts_add_up_to_the_mesh() {
    let mut mesh = assembly();
    let topology = mesh.orient().unwrap();
    let mut cutter = mesh.cutter(&topology);
    let (catalogue, mut random) = (cutter.catalogue(), fastrand::Rng::with_seed(2));
    assert_eq!(cutter.unused_nodes(), [(81, [20.0, 20.0, 0.0]), (163, [20.0, 29.0, 0.0])]);
    let mut lists = vec![Vec::new(); 10];
    (0..)
        .zip(topology.body_of_cell())
        .for_each(|(cell, &body)| lists[5 * body as usize + random.usize(..5)].push(cell));
    let parts: Vec<Part> = lists.iter().map(|cells| cutter.part(cells)).collect();

    let surface = mesh.boundary("all", &topology).unwrap().nodes;
    for part in &parts {
        for (node, id) in (0..).zip(part.node_ids().iter().map(|&id| id as u32)) {
            assert_eq!(part.points()[node as usize], mesh.points()[id as usize]);
            assert_eq!(part.node_label(node), mesh.node_label(id));
            assert_eq!(part.on_surface()[node as usize], surface.contains(&id));
        }
        for (cell, id) in (0..).zip(part.cell_ids().iter().map(|&id| id as u32)) {
            let nodes = part.cells().nodes(cell as usize).iter().map(|&node| part.node_ids()[node as usize] as u32);
            assert!(nodes.eq(mesh.cells().nodes(id as usize).iter().copied()));
            assert_eq!(
                (part.cell_label(cell), part.body()),
                (mesh.cell_label(id), topology.body_of_cell()[id as usize])
            );
            assert_eq!(part.region_of_cell(&catalogue, cell), mesh.region_of_cell(id));
        }
        assert_eq!(part.outer_faces(), part.boundary(catalogue.boundary("all").unwrap()).faces);
    }

    // The name, its cells as a region, and its faces and nodes as a boundary.
    for (name, sizes) in [
        ("ALL", (256, 64, 64)),
        ("row", (32, 20, 36)),
        ("B.Row", (16, 10, 18)),
        ("A.One", (1, 0, 3)),
        ("base", (0, 16, 18)),
        ("Pin", (0, 0, 2)),
        ("Inner", (0, 2, 4)),
        ("Tip", (0, 0, 1)),
    ] {
        let (whole, group) = (mesh.boundary(name, &topology).unwrap(), catalogue.boundary(name).unwrap());
        let (mut cells, mut faces, mut nodes) = (Vec::new(), Vec::new(), BTreeSet::new());
        for part in &parts {
            let global = |cell: u32| part.cell_ids()[cell as usize] as u32;
            cells.extend(catalogue.region(name).iter().flat_map(|&it| part.region(it)).map(|&cell| global(cell)));
            faces.extend(part.boundary(group).faces.iter().map(|face| Face { cell: global(face.cell), ..*face }));
            let own: Vec<u64> = part.boundary(group).nodes.iter().map(|&node| part.node_ids()[node as usize]).collect();
            assert!(own.iter().eq(part.node_ids().iter().filter(|&&id| whole.nodes.contains(&(id as u32)))));
            nodes.extend(own);
        }
        cells.sort();
        faces.sort();
        assert_eq!((cells.len(), faces.len(), nodes.len()), sizes, "{name}");
        assert_eq!(catalogue.has_faces(group), !faces.is_empty());
        assert_eq!((cells, faces), (mesh.region(name).unwrap_or_default(), whole.faces));
    }
    assert_says(&catalogue.region("Base").unwrap_err().to_string(), "is a boundary");
    assert_says(&catalogue.boundary("Lost").unwrap_err().to_string(), "holds no node");
    assert_says(&catalogue.boundary("Bsae").unwrap_err().to_string(), "did you mean \"Base\"");
}

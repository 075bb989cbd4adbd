//! Stored partitions as their users see them.

use std::fs;
use std::path::{Path, PathBuf};

use fetidp_mesh::{Catalogue, Lattice, Mesh, Part};
use fetidp_store::{StoreError, Stored, is_stored, write};
use tempfile::{TempDir, tempdir};

#[derive(Debug, PartialEq)]
struct Cut {
    catalogue: Catalogue,
    unused: Vec<(u64, [f64; 3])>,
    parts: Vec<Part>,
}

impl Cut {
    fn of_lattice(lattice: Lattice, grid: &[usize]) -> Cut {
        let parts = lattice.boxes(grid).iter().map(|it| lattice.part(it)).collect();
        Cut { catalogue: lattice.catalogue(), unused: Vec::new(), parts }
    }

    /// Instances, aliases, sparse labels, mixed types, a note and unused nodes, in three parts.
    fn of_assembly() -> Cut {
        let mut mesh = Mesh::read(&data("assembly.inp")).unwrap();
        let topology = mesh.orient().unwrap();
        let mut cutter = mesh.cutter(&topology);
        let parts = [&[0][..], &[1], &[2, 3]].map(|cells| cutter.part(cells)).into();
        Cut { catalogue: cutter.catalogue(), unused: cutter.unused_nodes(), parts }
    }

    fn write(&self, path: &Path) -> Result<(), StoreError> {
        write(path, &self.catalogue, &self.unused, self.parts.iter().cloned())
    }

    fn stored(&self) -> (TempDir, PathBuf) {
        let folder = tempdir().unwrap();
        let path = folder.path().join("cut.h5");
        self.write(&path).unwrap();
        (folder, path)
    }

    fn read(path: &Path) -> Result<Cut, StoreError> {
        let stored = Stored::open(path)?;
        let parts = stored.parts(0..stored.cell_counts().len())?;
        Ok(Cut { catalogue: stored.catalogue().clone(), unused: stored.unused_nodes()?, parts })
    }
}

fn data(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data").join(name)
}

#[track_caller]
fn assert_says<T: std::fmt::Debug>(result: Result<T, StoreError>, path: &Path, wanted: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.starts_with(path.to_str().unwrap()) && message.contains(wanted), "{wanted:?} is not in: {message}");
    assert!(message.lines().nth(1).unwrap().starts_with("help: ") && message.lines().count() == 2, "{message}");
}

fn edit(path: &Path, change: impl FnOnce(&hdf5::File)) {
    change(&hdf5::File::open_rw(path).unwrap());
}

#[test]
fn every_run_of_parts_comes_back() {
    for cut in [
        Cut::of_assembly(),
        Cut::of_lattice(Lattice::hertz(2, 5), &[2, 2]),
        Cut::of_lattice(Lattice::cuboid(&[1.0], &[3], false), &[1]),
        Cut::of_lattice(Lattice::cuboid(&[1.0, 2.0, 3.0], &[3, 4, 2], true), &[3, 2, 1]),
    ] {
        let (_folder, path) = cut.stored();
        assert_eq!(Cut::read(&path).unwrap(), cut);
        let stored = Stored::open(&path).unwrap();
        assert!(stored.cell_counts().iter().copied().eq(cut.parts.iter().map(|part| part.cells().len())));
        for (start, end) in (0..=cut.parts.len()).flat_map(|end| (0..=end).map(move |start| (start, end))) {
            assert_eq!(stored.parts(start..end).unwrap(), cut.parts[start..end]);
        }
    }
}

/// The file was written once, from `Cut::of_assembly`. It stands for users' files: never write it again.
#[test]
fn format_1_still_opens() {
    let Cut { catalogue, unused, parts } = Cut::read(&data("format-1.h5")).unwrap();
    assert_eq!((catalogue.dimension(), catalogue.node_count(), catalogue.cell_count()), (2, 12, 4));
    assert_eq!(unused, [(5, [9.0, 9.0, 0.0]), (11, [9.0, 11.0, 0.0])]);
    assert!(catalogue.notes()[0].contains("*MATERIAL"));
    let [base, tip] = ["base", "B.Tip"].map(|name| catalogue.boundary(name).unwrap());
    assert_eq!([base, tip].map(|group| catalogue.has_faces(group)), [true, false]);
    let sizes = parts.iter().map(|part| (part.boundary(base).faces.len(), part.boundary(base).nodes.len()));
    assert!(sizes.eq([(1, 2), (0, 1), (1, 2)]));

    let last = &parts[2];
    assert_eq!((last.body(), last.node_ids(), last.cell_ids()), (1, &[6, 7, 8, 9, 10][..], &[2, 3][..]));
    let cells = last.cells().iter().map(|(cell_type, nodes)| (cell_type.name(), nodes));
    assert!(cells.eq([("quad4", &[0, 1, 2, 3][..]), ("tri3", &[1, 4, 2])]));
    assert_eq!((&last.boundary(tip).nodes[..], last.points()[4]), (&[4][..], [2.0, 2.5, 0.0]));
    assert_eq!([last.node_label(4), last.cell_label(1)], ["B.50", "B.8"]);
    assert_eq!((last.region(catalogue.region("Träger").unwrap()), last.outer_faces().len()), (&[0][..], 5));
    assert_eq!(last.region_of_cell(&catalogue, 0), Some("B.Träger"));
}

#[test]
fn equal_partitions_are_equal_files() {
    let first = Cut::of_assembly().stored();
    // HDF5's time stamps count seconds.
    std::thread::sleep(std::time::Duration::from_millis(1100));
    let second = Cut::of_assembly().stored();
    assert!(fs::read(first.1).unwrap() == fs::read(second.1).unwrap());
}

#[test]
fn a_damaged_file_is_refused_or_reads_the_same() {
    let cut = Cut::of_assembly();
    let (folder, path) = cut.stored();
    let (whole, mut random) = (fs::read(&path).unwrap(), fastrand::Rng::with_seed(1));
    let mut refused = 0;
    for round in 0..1500 {
        let (mut bytes, at) = (whole.clone(), random.usize(8..whole.len()));
        match round % 10 {
            0 => bytes.truncate(at),
            1 => bytes[at..].iter_mut().take(512).for_each(|byte| *byte = 0),
            _ => bytes[at] ^= random.u8(1..),
        }
        let path = folder.path().join(format!("{round}.h5"));
        fs::write(&path, bytes).unwrap();
        match Cut::read(&path) {
            Ok(found) => assert!(found == cut && round % 10 != 0, "byte {at}"),
            error => {
                assert_says(error, &path, "damaged or cut short");
                refused += 1;
            }
        }
    }
    assert!((500..1500).contains(&refused), "{refused}");
}

#[test]
fn damage_stays_within_its_part() {
    let cut = Cut::of_assembly();
    let (_folder, path) = cut.stored();
    edit(&path, |file| file.dataset("parts/points").unwrap().write_slice(&[0.25], 12..13).unwrap());
    let stored = Stored::open(&path).unwrap();
    assert_says(stored.parts(0..3), &path, "subdomain 1 ");
    assert_eq!(stored.parts(2..3).unwrap(), cut.parts[2..]);
}

#[test]
fn a_length_that_the_file_cannot_hold_takes_no_memory() {
    for array in ["catalogue/part_cell_counts", "unused/node_ids"] {
        let (_folder, path) = Cut::of_assembly().stored();
        edit(&path, |file| {
            file.unlink(array).unwrap();
            file.new_dataset::<u64>().chunk(16).shape(1 << 45).create(array).unwrap();
        });
        assert_says(Cut::read(&path), &path, "damaged");
    }
    let (_folder, path) = Cut::of_assembly().stored();
    edit(&path, |file| file.dataset("parts/starts").unwrap().write_slice(&[1u64 << 45; 18], 54..72).unwrap());
    assert_says(Cut::read(&path), &path, "subdomains 0 to 2");
}

#[test]
fn other_files_are_told_apart() {
    let (folder, path) = Cut::of_assembly().stored();
    edit(&path, |file| file.attr("format").unwrap().write_scalar(&2u32).unwrap());
    assert_says(Stored::open(&path), &path, "has format 2");

    let [other, missing] = ["solution.h5", "missing.h5"].map(|name| folder.path().join(name));
    hdf5::File::create(&other).unwrap().new_attr::<u32>().create("format").unwrap().write_scalar(&1u32).unwrap();
    let (mesh, folder) = (data("assembly.inp"), folder.path().to_owned());
    for foreign in [&other, &mesh, &folder] {
        assert_says(Stored::open(foreign), foreign, "not a stored partition");
    }
    assert_says(Stored::open(&missing), &missing, "No such file");
    assert_eq!([&path, &other, &mesh, &folder, &missing].map(|it| is_stored(it)), [true, true, false, false, false]);
}

#[test]
fn a_write_replaces_the_file_whole_or_not_at_all() {
    let (old, new) = (Cut::of_assembly(), Cut::of_lattice(Lattice::hertz(2, 2), &[2, 1]));
    let (folder, path) = old.stored();
    let failing = new.parts.iter().cloned().inspect(|part| assert_eq!(part.body(), 0, "the cutter fails"));
    assert!(std::panic::catch_unwind(|| write(&path, &new.catalogue, [], failing)).is_err());
    assert_eq!((&Cut::read(&path).unwrap(), fs::read_dir(&folder).unwrap().count()), (&old, 1));

    let reader = Stored::open(&path).unwrap();
    new.write(&path).unwrap();
    assert_eq!((Cut::read(&path).unwrap(), reader.parts(0..3).unwrap()), (new, Cut::of_assembly().parts));

    for bad in [folder.path().to_owned(), folder.path().join("missing/cut.h5"), path.join("cut.h5")] {
        assert_says(old.write(&bad), &bad, "cannot write");
    }
}

//! What a run does to its folder.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::process::Command;

use fetidp_mesh::Mesh;
use fetidp_output::{ContactRow, Field, Folder, OutputError, State};

fn row(node: &str) -> ContactRow {
    ContactRow {
        interface: 1,
        point: [0.1, -0.0, 1e-300],
        gap: None,
        pressure: 2.5,
        shear: [3.0, 0.0, -4.0],
        slip: [0.0, -0.25, 0.0],
        state: State::Slip,
        force: 5.0,
        area: 2.0,
        node: node.to_owned(),
    }
}

fn stage(dir: &Path, cells: usize, table: &str) -> Result<Folder, OutputError> {
    let mesh = Mesh::hertz(2, cells);
    let zeros = vec![0; mesh.cells().len()];
    let folder = Folder::open(dir)?;
    let mut solution = folder.solution(&mesh, &zeros, &zeros, false)?;
    solution.add(1.0, &[Field { name: "displacement", components: 3, values: mesh.points().as_flattened() }])?;
    solution.finish()?;
    folder.write_contact(table, &[row("1")])?;
    folder.write_summary(&cells)?;
    Ok(folder)
}

fn contents(dir: &Path) -> BTreeMap<String, Vec<u8>> {
    let entries = fs::read_dir(dir).unwrap().map(Result::unwrap);
    entries
        .map(|entry| (entry.file_name().into_string().unwrap(), fs::read(entry.path()).unwrap_or_default()))
        .collect()
}

#[test]
fn a_commit_replaces_our_files_and_keeps_the_users() {
    let dir = tempfile::tempdir().unwrap();
    let dir = dir.path();
    stage(dir, 2, "contact-7.csv").unwrap().commit().unwrap();
    fs::write(dir.join("contact-2024.csv"), "measured,data").unwrap();
    fs::copy(dir.join("contact-7.csv"), dir.join("contact-kept.csv")).unwrap();
    stage(dir, 3, "contact.csv").unwrap().commit().unwrap();
    let found = contents(dir);
    let names = ["contact-2024.csv", "contact-kept.csv", "contact.csv", "solution.h5", "solution.xdmf", "summary.json"];
    assert_eq!(Vec::from_iter(found.keys()), names);
    assert_eq!(found["summary.json"], b"3\n");
}

#[test]
fn a_run_that_fails_changes_nothing() {
    let scratch = tempfile::tempdir().unwrap();
    let dir = &scratch.path().join("a.out");
    drop(stage(dir, 2, "contact.csv").unwrap());
    assert!(!dir.exists());

    stage(dir, 2, "contact.csv").unwrap().commit().unwrap();
    fs::create_dir(dir.join("contact-1.csv")).unwrap();
    let before = contents(dir);
    drop(stage(dir, 3, "contact.csv").unwrap());
    assert_eq!(contents(dir), before);
    let message = stage(dir, 3, "contact-1.csv").unwrap().commit().unwrap_err().to_string();
    assert!(message.contains("contact-1.csv") && message.contains("help: move what is in the way"), "{message}");
    assert_eq!(contents(dir), before);
    assert!(Folder::open(dir.join("summary.json")).unwrap_err().to_string().contains("in the way"));
}

#[test]
fn only_a_living_run_holds_the_folder() {
    let dir = tempfile::tempdir().unwrap();
    let dir = dir.path();
    fs::write(dir.join(".fetidp-lock"), "").unwrap();
    fs::create_dir(dir.join(".fetidp-staging")).unwrap();
    fs::write(dir.join(".fetidp-staging/contact-9.csv"), "half").unwrap();
    let first = stage(dir, 2, "contact.csv").unwrap();
    assert!(Folder::open(dir).unwrap_err().to_string().contains("another run"));
    first.commit().unwrap();
    assert_eq!(Vec::from_iter(contents(dir).keys()), ["contact.csv", "solution.h5", "solution.xdmf", "summary.json"]);
}

#[test]
fn equal_results_are_equal_files() {
    let dir = tempfile::tempdir().unwrap();
    stage(dir.path(), 2, "contact.csv").unwrap().commit().unwrap();
    let first = contents(dir.path());
    // HDF5 would stamp its objects with the time in seconds.
    std::thread::sleep(std::time::Duration::from_millis(1100));
    stage(dir.path(), 2, "contact.csv").unwrap().commit().unwrap();
    assert!(contents(dir.path()) == first);
}

#[test]
fn the_table_has_exact_numbers_and_labels_that_stay_text() {
    let dir = tempfile::tempdir().unwrap();
    let folder = Folder::open(dir.path()).unwrap();
    folder.write_contact("contact.csv", &[row("=1+1"), ContactRow { gap: Some(1.0 / 3.0), ..row("a\",b") }]).unwrap();
    folder.commit().unwrap();
    let expected = "\
interface,x,y,z,gap,pressure,shear,slip,state,shear_x,shear_y,shear_z,slip_x,slip_y,slip_z,force,area,node,format
1,0.1,0.0,1e-300,,2.5,5.0,0.25,slip,3.0,0.0,-4.0,0.0,-0.25,0.0,5.0,2.0,'=1+1,1
1,0.1,0.0,1e-300,0.3333333333333333,2.5,5.0,0.25,slip,3.0,0.0,-4.0,0.0,-0.25,0.0,5.0,2.0,\"a\"\",b\",1
";
    assert_eq!(fs::read_to_string(dir.path().join("contact.csv")).unwrap(), expected);
}

/// Runs itself again under a limit on file size, which fails writes as a full disk does and needs no privileges.
#[test]
fn running_out_of_room_is_one_message() {
    const FOLDER: &str = "FETIDP_TEST_CRAMPED_FOLDER";
    if let Some(dir) = std::env::var_os(FOLDER) {
        println!("{}", stage(dir.as_ref(), 100, "contact.csv").unwrap_err());
        return;
    }
    let dir = tempfile::tempdir().unwrap();
    stage(dir.path(), 2, "contact.csv").unwrap().commit().unwrap();
    let before = contents(dir.path());
    for blocks in [0, 200, 2400] {
        let script = format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$0\" --nocapture running_out_of_room");
        let mut command = Command::new("sh");
        command.args(["-c", &script]).arg(std::env::current_exe().unwrap()).env(FOLDER, dir.path());
        let output = command.output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
        let message = String::from_utf8_lossy(&output.stdout);
        assert!(message.contains("solution.h5: ") && message.contains("help: raise the limit"), "{message}");
        assert!(contents(dir.path()) == before);
    }
}

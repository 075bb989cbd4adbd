//! Damaged files give a message or a mesh that can be used, never a panic. `FETIDP_FUZZ_ROUNDS` makes the search longer.

use crate::samples::{ASSEMBLY, FLAT, all_plates};
use crate::*;

fn samples() -> impl Iterator<Item = Vec<u8>> {
    all_plates().chain([ASSEMBLY.into(), FLAT.into()])
}

/// Whether the file was read.
fn exercise(path: &std::path::Path, bytes: &[u8]) -> bool {
    std::fs::write(path, bytes).unwrap();
    let mut mesh = match Mesh::read(path) {
        Ok(mesh) => mesh,
        Err(error) => {
            assert_says(&error.to_string(), path.to_str().unwrap());
            assert_eq!(error.to_string().lines().count(), 2, "{error}");
            return false;
        }
    };
    assert!(mesh.cells().iter().flat_map(|(_, nodes)| nodes).all(|&node| (node as usize) < mesh.points().len()));
    let description = Description::of(&mut mesh);
    assert!((-1.0..=1.0).contains(&description.worst_cell.quality), "{description}");
    assert!(!description.to_string().contains(|c: char| c.is_control() && c != '\n'));
    if let Ok(topology) = mesh.orient() {
        for group in description.groups.iter().filter(|group| group.nodes > 0) {
            assert_eq!(mesh.faces(&mesh.boundary(&group.name, &topology).unwrap().faces).len(), group.faces);
        }
    }
    true
}

#[test]
fn a_file_cut_before_its_closing_card_is_refused() {
    let file = tempfile::NamedTempFile::new().unwrap();
    for bytes in samples() {
        let end_of =
            |card: &str| bytes.windows(card.len()).position(|it| it == card.as_bytes()).map(|at| at + card.len());
        let unclosed = end_of("$EndElements").map(|end| 0..end);
        let unclosed = unclosed.or(end_of("*Assembly").zip(end_of("*End Assembly")).map(|(start, end)| start..end));
        for length in 0..bytes.len() {
            let is_read = exercise(file.path(), &bytes[..length]);
            assert!(!(is_read && unclosed.as_ref().is_some_and(|it| it.contains(&length))), "cut at {length}");
        }
    }
}

#[test]
fn mutated_files_are_read_or_refused() {
    const WORDS: [&str; 16] = [
        "0",
        "-1",
        "2",
        "15",
        "4294967295",
        "18446744073709551615",
        "1e99",
        "1e-200",
        "nan",
        ",",
        "\n",
        "\"",
        "*",
        "$",
        ".",
        "é",
    ];
    let rounds = std::env::var("FETIDP_FUZZ_ROUNDS").map_or(500, |rounds| rounds.parse().unwrap());
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut random = fastrand::Rng::with_seed(2);
    for sample in samples() {
        let mut accepted = 0;
        for _ in 0..rounds {
            let mut bytes = sample.clone();
            for _ in 0..random.usize(1..4) {
                let at = random.usize(..bytes.len());
                let end = bytes.len().min(at + random.usize(..4));
                match random.u8(..6) {
                    0 => bytes[at] = random.u8(..),
                    1 => bytes[at] ^= 1 << random.u8(..4),
                    2 => drop(bytes.drain(at..end)),
                    3 => drop(bytes.splice(at..end, WORDS[random.usize(..WORDS.len())].bytes())),
                    choice => {
                        let mut lines: Vec<&[u8]> = bytes.split_inclusive(|&byte| byte == b'\n').collect();
                        let (from, to) = (random.usize(..lines.len()), random.usize(..lines.len()));
                        if choice == 4 {
                            lines.swap(from, to)
                        } else {
                            lines.insert(to, lines[from])
                        }
                        bytes = lines.concat();
                    }
                }
            }
            accepted += usize::from(exercise(file.path(), &bytes));
        }
        assert!(0 < accepted && accepted < rounds, "the mutations must reach both outcomes");
    }
}

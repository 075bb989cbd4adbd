//! `[mesh]`.

use std::path::{Path, PathBuf};

use crate::item::{Item, Key};
use crate::{Kind, MeshSource, Placed, Result};

/// Nodes, unknowns and the corners of cells are all numbered with 32 bits.
const MAX_INDEX: usize = u32::MAX as usize;

#[derive(Clone, Copy)]
enum Generator {
    Hertz(usize),
    Box,
}

const GENERATORS: [(&str, Generator); 3] =
    [("hertz", Generator::Hertz(2)), ("hertz3d", Generator::Hertz(3)), ("box", Generator::Box)];

pub fn source(table: &Item, kind: Kind, case_file: &Path) -> Result<Placed<MeshSource>> {
    let [file, generator, cells, size, simplices] = table.keys(["file", "generator", "cells", "size", "simplices"])?;
    let cure = "give either `file = \"part.msh\"` or a `generator` such as \"box\"";
    let (key, item) = Key::exactly_one(&[&file, &generator], cure)?;
    if key == "file" {
        for key in [cells, size, simplices] {
            key.forbid("applies only to a generated mesh", "remove it, or replace `file` by a `generator`")?;
        }
        let relative = item.text()?.replace('\\', "/");
        let path: PathBuf = case_file.parent().unwrap_or(Path::new("")).join(relative).components().collect();
        return Ok(item.place().holding(MeshSource::File(path)));
    }

    let generator = item.choice(&GENERATORS)?;
    let cells = cells.required("32")?;
    let source = match generator {
        Generator::Hertz(dimension) => {
            for key in [size, simplices] {
                key.forbid("applies only to the generator \"box\"", "remove it")?;
            }
            if kind.dimension().is_some_and(|needed| needed != dimension) {
                let fault = format!("makes a {dimension}D mesh, which a \"{}\" model cannot use", kind.name());
                return Err(item.error(fault, "use \"hertz3d\" for a solid, and \"hertz\" for the other kinds"));
            }
            let count = cells.count(MAX_INDEX)?;
            check_size(&cells, &vec![count; dimension], 2, false)?;
            MeshSource::Hertz { dimension, cells: count }
        }
        Generator::Box => {
            let size = size.required("[...]")?.vector(kind.dimension().map_or(1..=3, |d| d..=d), Item::positive)?;
            let simplices = simplices.optional(Item::flag)?.unwrap_or(false);
            let counts = counts(&cells, size.len())?;
            check_size(&cells, &counts, 1, simplices)?;
            MeshSource::Box { size, cells: counts, simplices }
        }
    };
    Ok(item.place().holding(source))
}

/// A count for each direction, or one for all.
pub fn counts(item: &Item, dimension: usize) -> Result<Vec<usize>> {
    if item.is_list() {
        item.vector(dimension..=dimension, |entry| entry.count(MAX_INDEX))
    } else {
        Ok(vec![item.count(MAX_INDEX)?; dimension])
    }
}

/// The cells along each direction in each body of a generated mesh.
pub fn lattice(source: &MeshSource) -> Option<Vec<usize>> {
    match source {
        MeshSource::File(_) => None,
        MeshSource::Hertz { dimension, cells } => Some(vec![*cells; *dimension]),
        MeshSource::Box { cells, .. } => Some(cells.clone()),
    }
}

fn check_size(cells: &Item, counts: &[usize], bodies: usize, simplices: bool) -> Result<()> {
    let nodes = counts.iter().map(|&count| count as f64 + 1.0).product::<f64>() * bodies as f64;
    let corners_per_node = if simplices { [2, 6, 24] } else { [2, 4, 8] }[counts.len() - 1];
    let most = MAX_INDEX / corners_per_node;
    if nodes <= most as f64 {
        return Ok(());
    }
    let fault = format!("asks for {nodes:.1e} nodes, more than can be numbered");
    Err(cells.error(fault, format!("use fewer cells: such a mesh may have {most} nodes")))
}

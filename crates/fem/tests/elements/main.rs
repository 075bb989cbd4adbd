//! Every element type against closed forms, alone and in small meshes.

mod cell;
mod meshes;
mod model;
mod nonlinear;

use fetidp_fem::{Material, Physics};
use fetidp_mesh::CellType;

const YOUNG: f64 = 200.0;
const POISSON: f64 = 0.3;
const CONDUCTIVITY: f64 = 3.0;

/// Each cell type with each physics that it serves.
fn kinds() -> impl Iterator<Item = (CellType, Physics)> {
    use Physics::*;
    let physics = [Scalar, PlaneStrain, PlaneStress, Axisymmetric, Solid];
    let all = CellType::ALL.into_iter().skip(1).flat_map(move |cell_type| physics.map(|physics| (cell_type, physics)));
    all.filter(|&(cell_type, physics)| physics == Scalar || physics.components() == cell_type.dimension())
}

fn material(physics: Physics) -> Material {
    match physics {
        Physics::Scalar => Material::Conductor { conductivity: CONDUCTIVITY },
        _ => Material::Elastic { young: YOUNG, poisson: POISSON },
    }
}

fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().map(f64::abs).max_by(f64::total_cmp).unwrap()
}

//! `[decomposition]` and `[solver]`.

use super::mesh;
use crate::item::{Item, Key};
use crate::{Case, Decomposition, Expansion, Kind, Method, Preconditioner, Primal, Projector, Result, Solver, Stop};

/// METIS counts with signed 32-bit integers.
const MAX_COUNT: usize = i32::MAX as usize;

const PRIMALS: [(&str, Primal); 6] = [
    ("vertices", Primal::Vertices),
    ("edge-averages", Primal::EdgeAverages),
    ("edge-midpoints", Primal::EdgeMidpoints),
    ("edge-two-nodes", Primal::EdgeTwoNodes),
    ("face-averages", Primal::FaceAverages),
    ("adaptive", Primal::Adaptive),
];
const METHODS: &[(&str, Method)] = &[
    ("auto", Method::Auto),
    ("mprgp", Method::Mprgp),
    ("tfeti", Method::Tfeti),
    ("newton", Method::Newton),
    ("cgc", Method::Cgc),
    ("constrained-cg", Method::ConstrainedCg),
    ("uzawa", Method::Uzawa),
];
const EXPANSIONS: [(&str, Expansion); 2] =
    [("fixed-step", Expansion::FixedStep), ("projected-cg", Expansion::ProjectedCg)];
const PRECONDITIONERS: [(&str, Preconditioner); 3] =
    [("dirichlet", Preconditioner::Dirichlet), ("lumped", Preconditioner::Lumped), ("none", Preconditioner::None)];
const PROJECTORS: [(&str, Projector); 3] =
    [("contact", Projector::Contact), ("edges", Projector::Edges), ("none", Projector::None)];
const STOPS: [(&str, Stop); 2] = [("energy", Stop::Energy), ("load", Stop::Load)];

/// `lattice` holds the cells along each direction, if the mesh is generated.
pub fn decomposition(table: &Item, lattice: Option<Vec<usize>>) -> Result<Decomposition> {
    let [subdomains, grid, primal] = table.keys(["subdomains", "grid", "primal"])?;
    Key::at_most_one(&[&subdomains, &grid], "keep `subdomains` for a cut by METIS, or `grid` for boxes")?;
    Ok(Decomposition {
        subdomains: subdomains.optional(|item| Ok(item.place().holding(item.count(MAX_COUNT)?)))?,
        grid: grid.optional(|item| Ok(item.place().holding(read_grid(item, lattice)?)))?,
        primal: primal.optional(|item| {
            let mut families = item.each(|entry| entry.choice(&PRIMALS))?;
            families.sort();
            families.dedup();
            Ok(item.place().holding(families))
        })?,
    })
}

fn read_grid(item: &Item, lattice: Option<Vec<usize>>) -> Result<Vec<usize>> {
    let Some(cells) = lattice else {
        return Err(item.error("applies only to a generated mesh", "give the number of `subdomains` instead"));
    };
    let boxes = mesh::counts(item, cells.len())?;
    if boxes.iter().zip(&cells).any(|(boxes, cells)| boxes > cells) {
        return Err(item.error("has more boxes than there are cells", format!("give at most {cells:?}")));
    }
    Ok(boxes)
}

pub fn solver(table: &Item) -> Result<Solver> {
    let [method, preconditioner, projector, stop, tolerance, max_iterations, gamma, step_length, expansion] = table
        .keys([
            "method",
            "preconditioner",
            "projector",
            "stop",
            "tolerance",
            "max_iterations",
            "gamma",
            "step_length",
            "expansion",
        ])?;
    let fraction = |item: &Item| item.number_where(|x| 0.0 < x && x < 1.0, "a number between 0 and 1, such as 1e-6");
    let step = |item: &Item| item.number_where(|x| 0.0 < x && x <= 2.0, "a number above 0 and at most 2, such as 1.9");
    let usual = Solver::default();
    let solver = Solver {
        method: method.optional(|item| item.choice(METHODS))?.unwrap_or(usual.method),
        preconditioner: preconditioner.optional(|item| item.choice(&PRECONDITIONERS))?.unwrap_or(usual.preconditioner),
        projector: projector.optional(|item| item.choice(&PROJECTORS))?.unwrap_or(usual.projector),
        stop: stop.optional(|item| item.choice(&STOPS))?.unwrap_or(usual.stop),
        tolerance: tolerance.optional(fraction)?.unwrap_or(usual.tolerance),
        max_iterations: max_iterations.optional(|item| item.count(MAX_COUNT))?.unwrap_or(usual.max_iterations),
        gamma: gamma.optional(Item::positive)?,
        step_length: step_length.optional(step)?,
        expansion: expansion.optional(|item| item.choice(&EXPANSIONS))?,
    };
    if solver.method == Method::Tfeti && solver.projector == Projector::Edges {
        let fault =
            "cannot be \"edges\" with method \"tfeti\", which projects on the subdomains' rigid motions instead";
        projector.forbid(fault, "leave `projector` out, or set `method = \"mprgp\"`")?;
    }
    Ok(solver)
}

/// Refuses primal constraints that cannot work on any mesh.
pub fn check_primal(decomposition: &Decomposition, solver: &Solver) -> Result<()> {
    let Some(primal) = decomposition.primal.as_ref().filter(|_| solver.method != Method::Tfeti) else { return Ok(()) };
    let has = |family| primal.value.contains(&family);
    let (fault, cure) = if primal.value.is_empty() {
        ("is empty", "leave the key out; to solve without primal constraints, set `solver.method = \"tfeti\"`")
    } else if has(Primal::EdgeMidpoints) && has(Primal::EdgeTwoNodes) {
        ("asks for both one node and two nodes on each edge", "keep \"edge-midpoints\" or \"edge-two-nodes\"")
    } else if solver.projector == Projector::Edges && (has(Primal::EdgeAverages) || has(Primal::Adaptive)) {
        (
            "already constrains the means over the edges, which leaves `projector = \"edges\"` nothing to act on",
            "set `primal = [\"vertices\"]`, or choose another `solver.projector`",
        )
    } else {
        return Ok(());
    };
    Err(primal.place.error(format!("`decomposition.primal` {fault}\nhelp: {cure}")))
}

/// Friction in 3D keeps the forces in discs, which the methods for linear constraints cannot take.
pub fn check_method(table: &Item, case: &Case) -> Result<()> {
    let rubs =
        case.contacts.iter().any(|c| c.friction.is_some()) || case.obstacles.iter().any(|o| o.friction.is_some());
    let is_refused =
        rubs && case.kind.value == Kind::Solid && matches!(case.solver.method, Method::Cgc | Method::ConstrainedCg);
    match table.entries().into_iter().flatten().find(|(key, _)| key.value == "method") {
        Some((_, method)) if is_refused => Err(method.error(
            format!("cannot be \"{}\" with friction in 3D: that method takes bounds, but not discs", method.text()?),
            "use \"auto\", \"mprgp\", \"newton\" or \"uzawa\"",
        )),
        _ => Ok(()),
    }
}

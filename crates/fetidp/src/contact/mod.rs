//! Contact pairs and obstacles: their constraints before a solve, and their results after it.
//!
//! Rank 0 pairs the surfaces and holds the constraints; on the other ranks the lists here are empty.

mod pairing;
mod results;
mod supports;
mod surfaces;

use fetidp_comm::Exchange;
use fetidp_dual::Constraint;
pub use results::{Outcome, Results};

use crate::account::Account;
use crate::error::Result;
use crate::homes::Homes;
use crate::model::{Model, listed};
use crate::vector::{Vector, combine, dot};

/// A slave or obstacle node. It has no constraint if it faces nothing, and two between scalar bounds.
struct Site {
    interface: usize,
    id: u64,
    label: String,
    point: Vector,
    constraints: std::ops::Range<usize>,
}

/// What a constraint means, beyond what the solver needs.
struct Geometry {
    normal: Vector,
    /// The initial gap, and the normal jump at which the constraint acts.
    gap: f64,
    limit: f64,
}

#[derive(Default)]
struct Rows {
    sites: Vec<Site>,
    constraints: Vec<Constraint>,
    geometry: Vec<Geometry>,
}

pub struct Contacts<'a> {
    names: Vec<String>,
    rows: Rows,
    /// Between the homes of the nodes and the terms of the constraints, and the sites.
    terms: Exchange<'a>,
    sites: Exchange<'a>,
    /// The jump of each constraint at the end of the last increment. Friction sticks there.
    pub settled: Vec<Vector>,
}

impl<'a> Contacts<'a> {
    /// Collective.
    pub fn new(model: &Model<'a>, homes: &Homes, account: &Account) -> Result<Self> {
        let (comm, case) = (model.comm(), model.case);
        let pairs = case.contacts.iter().map(|pair| format!("{} on {}", listed(&pair.slave), listed(&pair.master)));
        let names: Vec<String> = pairs.chain(case.obstacles.iter().map(|obstacle| listed(&obstacle.groups))).collect();
        let surfaces = surfaces::gather(model)?;
        let rows = comm.agree(if comm.is_root() {
            pairing::rows(model, &surfaces, &names, account)
        } else {
            Ok(Rows::default())
        })?;
        let to_homes = |ids: Vec<u64>| {
            Exchange::new(comm, ids.into_iter().map(|id| (homes.nodes.rank(id), id)), |&id| homes.nodes.index(id))
        };
        let terms =
            to_homes(rows.constraints.iter().flat_map(|constraint| &constraint.terms).map(|term| term.0).collect());
        let sites = to_homes(rows.sites.iter().map(|site| site.id).collect());
        Ok(Contacts { names, settled: vec![[0.0; 3]; rows.constraints.len()], rows, terms, sites })
    }

    pub fn constraints(&self) -> &[Constraint] {
        &self.rows.constraints
    }

    /// The right-hand sides of the rows in the next increment.
    pub fn limits(&self) -> Vec<Vector> {
        let of_constraint = |((constraint, geometry), &settled): ((&Constraint, &Geometry), &Vector)| {
            let sticking = if constraint.law.friction().is_some() {
                crate::vector::across(settled, geometry.normal)
            } else {
                [0.0; 3]
            };
            let jump = combine(sticking, geometry.limit, geometry.normal);
            [0, 1, 2].map(|k| constraint.directions.get(k).map_or(0.0, |&direction| dot(direction, jump)))
        };
        self.rows.constraints.iter().zip(&self.rows.geometry).zip(&self.settled).map(of_constraint).collect()
    }
}

//! From surfaces to constraints.

use fetidp_case::{Contact, ContactKind, Obstacle, Place, Shape, Value};
use fetidp_contact::{Link, Surface, against, pair_within};
use fetidp_dual::{Constraint, Friction, Law};
use fetidp_fem::Physics;

use super::supports::Supports;
use super::surfaces::{Side, Surfaces};
use super::{Geometry, Rows, Site};
use crate::account::Account;
use crate::error::{Error, Result};
use crate::model::Model;

const AXES: [[f64; 3]; 3] = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
/// A slave that is this much stiffer than its master, and this much finer, gives nearly dependent rows.
const STIFFER: f64 = 10.0;
const FINER: f64 = 1.5;

struct Builder<'a> {
    model: &'a Model<'a>,
    surfaces: &'a Surfaces,
    account: &'a Account,
    rows: Rows,
}

pub(super) fn rows(model: &Model, surfaces: &Surfaces, names: &[String], account: &Account) -> Result<Rows> {
    let mut builder = Builder { model, surfaces, account, rows: Rows::default() };
    let pairs = model.case.contacts.len();
    for (interface, pair) in model.case.contacts.iter().enumerate() {
        let [slave, master] = [0, 1].map(|which| &surfaces.sides[2 * interface + which]);
        let links = builder.pair(pair, &names[interface], slave, master)?;
        builder.add(interface, slave, links, pair.kind, pair.friction.as_ref())?;
    }
    for (index, obstacle) in model.case.obstacles.iter().enumerate() {
        let side = &surfaces.sides[2 * pairs + index];
        let links = builder.obstacle(obstacle, &names[pairs + index], side)?;
        builder.add(pairs + index, side, links, ContactKind::Unilateral, obstacle.friction.as_ref())?;
    }
    Ok(builder.rows)
}

fn refusal(place: &Place, kind: &str, name: &str, reason: impl std::fmt::Display) -> Error {
    place.error(format!("{kind} {name}: {reason}")).into()
}

impl<'a> Builder<'a> {
    fn surface(&self, side: &'a Side) -> Surface<'a> {
        Surface {
            points: &self.surfaces.points,
            faces: &side.faces,
            axisymmetric: self.model.physics == Physics::Axisymmetric,
        }
    }

    fn pair(&self, pair: &Contact, name: &str, slave: &'a Side, master: &'a Side) -> Result<Vec<Link>> {
        let pairing = pair_within(&self.surface(slave), &self.surface(master), &self.surfaces.skin)
            .map_err(|mismatch| refusal(&pair.place, "contact", name, mismatch))?;
        if !pairing.matching
            && slave.modulus >= STIFFER * master.modulus
            && pairing.master_size >= FINER * pairing.slave_size
        {
            self.account.warn(format!("contact {name}: the slave is stiffer and finer than the master, which converges slowly; swap slave and master"));
        }
        let (mut links, reach) = (pairing.links, pairing.slave_size.max(pairing.master_size));
        if pair.kind != ContactKind::Unilateral {
            let before = links.len();
            links.retain(|link| link.gap.abs() <= reach);
            if links.is_empty() {
                let reason = "the surfaces are more than a face apart, so they cannot be joined\n\
                              help: check the two names, or use kind = \"unilateral\" for a gap that may close";
                return Err(refusal(&pair.place, "contact", name, reason));
            }
            if links.len() < before {
                self.account.warn(format!(
                    "contact {name}: {} nodes are more than a face from the master and stay free",
                    before - links.len()
                ));
            }
        }
        if self.model.physics == Physics::Scalar {
            links.iter_mut().for_each(|link| (link.normal, link.gap) = (AXES[0], 0.0));
        }
        Ok(links)
    }

    fn obstacle(&self, obstacle: &Obstacle, name: &str, side: &'a Side) -> Result<Vec<Link>> {
        let shape = match obstacle.shape {
            Shape::Plane { point, normal } => fetidp_contact::Obstacle::Plane { point, normal },
            Shape::Sphere { center, radius } => fetidp_contact::Obstacle::Sphere { center, radius },
            Shape::Bounds { ref lower, ref upper } => return self.bounds(side, lower.as_ref(), upper.as_ref()),
        };
        let on_faces: std::collections::BTreeSet<u32> =
            side.faces.iter().flat_map(|(_, nodes)| nodes).copied().collect();
        let lone: Vec<u32> = side.nodes.keys().copied().filter(|node| !on_faces.contains(node)).collect();
        against(&self.surface(side), &lone, &shape)
            .map_err(|mismatch| refusal(&obstacle.place, "obstacle on", name, mismatch))
    }

    fn bounds(&self, side: &Side, lower: Option<&Value>, upper: Option<&Value>) -> Result<Vec<Link>> {
        let (mut links, largest) = (Vec::new(), side.nodes.values().map(|(_, area)| *area).fold(0.0, f64::max));
        for (&node, (label, area)) in &side.nodes {
            let at =
                |bound: Option<&Value>| bound.map(|bound| bound.at(self.surfaces.points[node as usize])).transpose();
            let (low, high) = (at(lower)?, at(upper)?);
            if let (Some(low), Some(high), Some(upper)) = (low, high, upper)
                && low > high
            {
                let fault = format!("at node {label} the upper bound {high} is below the lower bound {low}");
                return Err(upper.place.error(format!("{fault}\nhelp: leave room between `lower` and `upper`")).into());
            }
            // ∫N is zero or negative at the corners of some quadratic cells.
            let area = if *area > 1e-10 * largest { *area } else { 0.0 };
            for (sign, bound) in [(-1.0, low), (1.0, high)] {
                links.extend(bound.map(|bound| Link {
                    node,
                    normal: [sign, 0.0, 0.0],
                    gap: sign * bound,
                    area,
                    terms: vec![(node, 1.0)],
                }));
            }
        }
        Ok(links)
    }

    /// `links` ascend by node.
    fn add(
        &mut self,
        interface: usize,
        side: &Side,
        mut links: Vec<Link>,
        kind: ContactKind,
        friction: Option<&fetidp_case::Friction>,
    ) -> Result<()> {
        let supports = Supports::new(self.model, self.surfaces, side);
        supports.relieve(&mut links, side, kind == ContactKind::Tied);
        let mut links = links.into_iter().peekable();
        for (&node, (label, _)) in &side.nodes {
            let (first, point) = (self.rows.constraints.len(), self.surfaces.points[node as usize]);
            while let Some(link) = links.next_if(|link| link.node == node) {
                let friction = friction.map(|friction| nodal_friction(friction, point, link.area)).transpose()?;
                let tangents = if friction.is_some() { supports.tangents(&link) } else { Vec::new() };
                self.constrain(interface, link, tangents, kind, friction);
            }
            let (id, constraints) = (self.surfaces.ids[node as usize], first..self.rows.constraints.len());
            self.rows.sites.push(Site { interface, id, label: label.clone(), point, constraints });
        }
        Ok(())
    }

    fn constrain(
        &mut self,
        interface: usize,
        mut link: Link,
        tangents: Vec<[f64; 3]>,
        kind: ContactKind,
        friction: Option<Friction>,
    ) {
        let components = self.model.components();
        let mut directions = vec![link.normal];
        directions.extend(tangents);
        let (law, limit) = match kind {
            ContactKind::Unilateral => (Law::Unilateral(friction), link.gap),
            ContactKind::Sliding => (Law::Sliding(friction), link.gap),
            ContactKind::Tied => {
                directions = AXES[..components].to_vec();
                (Law::Tied, 0.0)
            }
        };
        link.terms.sort_by_key(|term| term.0 != link.node);
        let terms = link.terms.iter().map(|&(node, weight)| (self.surfaces.ids[node as usize], weight)).collect();
        self.rows.constraints.push(Constraint { terms, directions, law, surface: interface as u32, area: link.area });
        self.rows.geometry.push(Geometry { normal: link.normal, gap: link.gap, limit });
    }
}

fn nodal_friction(friction: &fetidp_case::Friction, point: [f64; 3], area: f64) -> Result<Friction> {
    match friction {
        fetidp_case::Friction::Coulomb(coefficient) => Ok(Friction::Coulomb(*coefficient)),
        fetidp_case::Friction::Tresca(bound) => match bound.at(point)? {
            stress if stress >= 0.0 => Ok(Friction::Tresca(stress * area)),
            stress => {
                let fault = format!("the slip bound is {stress} at {point:?}");
                Err(bound
                    .place
                    .error(format!("{fault}\nhelp: it must not be negative; max(0, ...) keeps it so"))
                    .into())
            }
        },
    }
}

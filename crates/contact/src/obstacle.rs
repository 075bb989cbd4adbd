//! Contact with something rigid.

use std::collections::BTreeMap;

use crate::basis::Basis;
use crate::face::Face;
use crate::integrate::{Moments, Rules};
use crate::link::{Row, add_face, snap, weights};
use crate::vector::{Vector, dot, norm, scale, sub, unit};
use crate::{Link, Mismatch, Surface};

/// A rigid shape.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Obstacle {
    /// A half-space.
    Plane {
        /// A point of its surface.
        point: [f64; 3],
        /// The direction to the allowed side.
        normal: [f64; 3],
    },
    /// A ball, or a disc in two dimensions. The body stays outside.
    Sphere {
        /// Its centre.
        center: [f64; 3],
        /// Its radius.
        radius: f64,
    },
}

impl Obstacle {
    /// The unit direction from `x` into the obstacle, and the gap.
    fn seen_from(&self, x: Vector) -> (Vector, f64) {
        let (normal, gap, anchor) = match *self {
            Self::Plane { point, normal } => (unit(sub([0.0; 3], normal)), dot(unit(normal), sub(x, point)), point),
            Self::Sphere { center, radius } => (unit(sub(center, x)), norm(sub(center, x)) - radius, center),
        };
        (normal, snap(gap, if norm(x) > norm(anchor) { x } else { anchor }, 0.0))
    }
}

/// Links each node of the surface, and each of `lone_nodes`, to the obstacle. A node on no face has no area.
///
/// A link holds its own node alone, except at the mid-side nodes of faces whose corners have no area of their own
/// (tri6, quad8, and line3 on the axis), where it holds the edge's Bézier control point.
pub fn against(surface: &Surface, lone_nodes: &[u32], obstacle: &Obstacle) -> Result<Vec<Link>, Mismatch> {
    let rules = Rules::new();
    let mut rows = BTreeMap::<u32, Row>::new();
    for index in 0..surface.faces.len() {
        let face = Face::new(surface, index);
        let moments = Moments::whole(&face, surface.axisymmetric, &rules);
        if moments.areas().iter().sum::<f64>() > 0.0 {
            let basis = Basis::new(face.cell_type, &moments, (0..face.nodes.len()).collect());
            add_face(&mut rows, face.nodes, &moments, &basis);
        }
    }
    for &node in surface.faces.iter().flat_map(|(_, nodes)| nodes).chain(lone_nodes) {
        rows.entry(node).or_insert_with(|| Row { slave: vec![(node, 1.0)], ..Row::default() });
    }

    let seen_from = |node: u32| obstacle.seen_from(surface.points[node as usize]);
    let link = |(node, row): (u32, Row)| {
        let (normal, own_gap) = seen_from(node);
        let terms = weights(row.slave, 1.0);
        let part = |&(other, weight): &(u32, f64)| {
            let (direction, gap) = seen_from(other);
            weight * if other == node { own_gap } else { dot(normal, scale(gap, direction)) }
        };
        Link { node, normal, gap: terms.iter().map(part).sum(), area: row.area.max(0.0), terms }
    };
    let links: Vec<Link> = rows.into_iter().map(link).collect();
    if links.is_empty() {
        return Err(Mismatch::NoFaces);
    }
    if links.iter().any(|link| !link.gap.is_finite() || !norm(link.normal).is_finite()) {
        return Err(Mismatch::NoDirection);
    }

    // A surface that leans away may still touch with its rim, but not if it starts inside or has its back turned.
    let facets = surface.facets();
    let facing =
        facets.iter().flat_map(|facet| facet.corners().iter().map(|&x| dot(facet.normal, obstacle.seen_from(x).0)));
    let limit = if links.iter().all(|link| link.gap < 0.0) { -0.1 } else { -0.9 };
    if lone_nodes.is_empty() && facing.reduce(f64::max).is_some_and(|most| most < limit) {
        return Err(Mismatch::BackToObstacle);
    }
    Ok(links)
}

//! The further vertices without which the coarse space would leave something loose.
//!
//! Two things must hold. The constraints that two neighbours share stop every rigid motion of one against the other
//! that their common nodes stop; then the coarse problem is singular exactly where the model is. And a subdomain's
//! primal nodes and supports stop all its own rigid motions; then its matrix can be factorised.

use crate::globs::Local;
use crate::nodes::{Frame, Motion};
use crate::{Glob, GlobKind};

/// A lever shorter than this, relative to the size of the set, holds nothing.
const NO_LEVER: f64 = 1e-7;
/// An existing constraint will do if its lever is this share of the best that a new vertex would have.
const FIRM: f64 = 0.2;
/// The share for neighbours that barely touch, which others will normally hold.
const SLIGHT: f64 = 1e-3;

/// The nodes that this subdomain wants made primal. Without `link`, only one that has no neighbour gets any.
pub(crate) fn missing_vertices(local: &Local, globs: &[Glob], link: bool) -> Vec<u32> {
    let mut added = Vec::new();
    let mut neighbours: Vec<u32> = globs.iter().flat_map(|glob| &glob.sharers).copied().collect();
    neighbours.retain(|&other| link && other > local.subdomain);
    neighbours.sort_unstable();
    neighbours.dedup();
    for other in neighbours {
        let common: Vec<&Glob> = globs.iter().filter(|glob| glob.sharers.contains(&other)).collect();
        if common.iter().any(|glob| glob.kind != GlobKind::PrimalNode) {
            let nodes: Vec<u32> = common.iter().flat_map(|glob| &glob.nodes).copied().collect();
            let share = if common.iter().any(|glob| glob.sharers.len() == 2) { FIRM } else { SLIGHT };
            hold(local, &nodes, &common, share, &mut added);
        }
    }
    if link || globs.is_empty() {
        let primal: Vec<&Glob> = globs.iter().filter(|glob| glob.kind == GlobKind::PrimalNode).collect();
        let all: Vec<u32> = (0..local.nodes.ids.len() as u32).collect();
        hold(local, &all, &primal, SLIGHT, &mut added);
    }
    added
}

/// Gram-Schmidt with pivoting on the rigid motions of `nodes`, which prefers the constraints that exist.
fn hold(local: &Local, nodes: &[u32], globs: &[&Glob], share: f64, added: &mut Vec<u32>) {
    let (points, components) = (&local.nodes.points, local.kinematics.components());
    let frame = Frame::around(nodes.iter().map(|&node| points[node as usize]));
    let rigid = |node: u32, component: usize| local.kinematics.rigid(&frame, points[node as usize], component);
    let unknowns = || nodes.iter().flat_map(|&node| (0..components).map(move |component| (node, component)));

    let is_held =
        |&(node, component): &(u32, usize)| local.nodes.fixed[node as usize][component] || added.contains(&node);
    let mut existing: Vec<Motion> =
        unknowns().filter(is_held).map(|(node, component)| rigid(node, component)).collect();
    for (glob, constraint) in globs.iter().flat_map(|glob| glob.constraints.iter().map(move |c| (glob, c))) {
        let (mut mean, weight) = ([0.0; 6], constraint.iter().map(|value| value.abs()).sum::<f64>());
        for (at, &value) in constraint.iter().enumerate().filter(|(_, value)| **value != 0.0) {
            let motion = rigid(glob.nodes[at / components], at % components);
            (0..6).for_each(|mode| mean[mode] += value / weight * motion[mode]);
        }
        existing.push(mean);
    }

    let mut stopped: Vec<Motion> = Vec::new();
    while stopped.len() < local.kinematics.modes().len() {
        let lever = |motion: &Motion| length(&remainder(*motion, &stopped));
        let best = existing.iter().map(|motion| (lever(motion), *motion)).max_by(|a, b| a.0.total_cmp(&b.0));
        let (held, mut motion) = best.unwrap_or_default();
        // No lever exceeds 2, so the search for a better one can often be skipped.
        if held < 2.0 * share {
            let levers = unknowns().map(|(node, component)| (lever(&rigid(node, component)), node, component));
            let Some((longest, node, component)) = levers.max_by(|a, b| a.0.total_cmp(&b.0)) else { return };
            if longest < NO_LEVER {
                return;
            }
            if held < share * longest {
                added.push(node);
                existing.extend((0..components).map(|component| rigid(node, component)));
                motion = rigid(node, component);
            }
        }
        let new = remainder(remainder(motion, &stopped), &stopped);
        stopped.push(new.map(|value| value / length(&new)));
    }
}

fn remainder(mut motion: Motion, basis: &[Motion]) -> Motion {
    for known in basis {
        let along: f64 = (0..6).map(|mode| known[mode] * motion[mode]).sum();
        (0..6).for_each(|mode| motion[mode] -= along * known[mode]);
    }
    motion
}

fn length(motion: &Motion) -> f64 {
    motion.iter().map(|value| value * value).sum::<f64>().sqrt()
}

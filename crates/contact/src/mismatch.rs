//! Why two things cannot be in contact.

use std::fmt;

/// Why no constraint could be made. The message follows the names of the two sides, and ends with a cure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mismatch {
    /// One side has no faces, or only faces with no area.
    NoFaces,
    /// The surfaces lie over each other, but back to back or facing the same way.
    FaceApart,
    /// No normal of the slave meets the master.
    Miss,
    /// Every slave node that meets the master is one of the master's own.
    SharedNodes,
    /// The surface has its back to the obstacle.
    BackToObstacle,
    /// A node lies at the centre of the sphere, or the plane's normal is zero.
    NoDirection,
}

impl fmt::Display for Mismatch {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (fault, cure) = match self {
            Self::NoFaces => (
                "one of the surfaces has no faces",
                "name groups of faces (edges in 2D), or sets of nodes that cover whole faces",
            ),
            Self::FaceApart => (
                "the surfaces face apart, or the same way, so they cannot touch",
                "name the two surfaces that look at each other; `fetidp mesh` lists the groups",
            ),
            Self::Miss => (
                "the surfaces miss each other: no slave face looks at a master face",
                "check the two groups and the position of the bodies; contact acts along the slave's normal",
            ),
            Self::SharedNodes => (
                "the surfaces share their nodes wherever they meet",
                "name a different surface for each side, and mesh the bodies with nodes of their own",
            ),
            Self::BackToObstacle => (
                "the surface faces away from the obstacle",
                "name the surface that looks at it; a plane's normal points at the body, which stays outside a sphere",
            ),
            Self::NoDirection => (
                "the obstacle has no normal at a node of the surface",
                "give a plane a normal that is not zero, and keep a sphere's center off the surface",
            ),
        };
        write!(out, "{fault}\nhelp: {cure}")
    }
}

impl std::error::Error for Mismatch {}

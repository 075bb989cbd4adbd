//! Minimisers for convex quadratic programs:
//!
//! ```text
//! min Θ(x) = ½ xᵀA x − bᵀx   over   Ω = { x in a product of intervals and discs,  G x = e },      g = A x − b
//! ```
//!
//! A is known through its products alone ([`Operator`]), and a vector is a plain slice, which may be one process's
//! share of a longer one ([`Space`]). G has few rows; α names their multipliers.
//!
//! ```
//! use fetidp_qp::{Constraint, FeasibleSet, Problem, Serial, Settings, Status, Stop, active_set};
//!
//! // The point nearest to (2, -1) with both coordinates in [0, 1].
//! let space = Serial::new(2);
//! let identity = |x: &[f64], y: &mut [f64]| y.copy_from_slice(x);
//! let set = FeasibleSet::new(&space, (0..2).map(|row| Constraint::interval(row, 0.0, 1.0)).collect());
//! let outcome = active_set(&Problem::new(&identity, &[2.0, -1.0], &set), &Settings::new(Stop::absolute(1e-12)), None);
//! assert_eq!(outcome.status, Status::Converged);
//! assert_eq!(outcome.point.x, [1.0, 0.0]);
//! ```

mod active_set;
mod constraint;
mod deflation;
mod directions;
mod equalities;
mod face;
mod feasible_set;
mod mprgp;
mod problem;
mod projection;
mod space;
mod spectrum;

pub use active_set::active_set;
pub use constraint::Constraint;
pub use deflation::Subspace;
pub use feasible_set::FeasibleSet;
pub use fetidp_linalg::SparseRows;
pub use mprgp::{Expansion, Mprgp};
pub use problem::{Outcome, Point, Problem, Settings, Status, Steps, Stop};
pub use space::{Operator, Serial, Space};

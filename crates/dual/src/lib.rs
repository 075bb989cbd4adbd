//! The FETI-DP dual problem and its solution.
//!
//! Minimise ½ uᵀK̃u − fᵀu subject to B u = c on gluing rows and ties and B u ≤ c on contact rows, where K̃ is assembled
//! in the primal unknowns only. With R the free rigid motions, the multipliers λ solve
//!
//! ```text
//! min ½ λᵀF λ − dᵀλ   over   λ in its bounds,  G λ = e
//! F = B K̃⁺Bᵀ      d = B K̃⁺f − c      G = RᵀBᵀ      e = Rᵀf      u = K̃⁺(f − Bᵀλ) − R α
//! ```
//!
//! Each row of B belongs to one subdomain, whose rank stores its multiplier. Rows are scaled by √D, the root of a
//! stiffness, so that λ and the gaps have the same unit.

mod adaptive;
mod edges;
mod floating;
mod friction;
mod input;
mod jump;
mod overlap;
mod patches;
mod progress;
mod refactorise;
mod rows;
mod setup;
mod solve;
mod system;
mod total;

pub use floating::LooseBody;
pub use input::{Constraint, Failure, Friction, Law, Method, Options, Projector, StopRule};
pub use progress::{Progress, Round, Watcher};
pub use setup::{Sizes, Solver, Spectrum};
pub use solve::{Loading, Solution};
pub use system::Work;

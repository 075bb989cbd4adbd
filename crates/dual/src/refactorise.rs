//! New matrices on the same subdomains, as the steps of a nonlinear problem bring them.
//!
//! The classification, the primal constraints, the symbolic factors and the scaling of the rows stay those of the
//! first matrices. So the last multipliers keep their meaning, and start the next solve.

use fetidp_coarse::{Direct, Part};
use fetidp_linalg::BlockMatrix;
use fetidp_partition::Glob;
use fetidp_qp::{Point, Subspace};
use fetidp_subdomain::{Dirichlet, Factoriser, Layout, PrimalGroup, Subdomain};
use tracing::info_span;

use crate::adaptive::flatten;
use crate::jump::Side;
use crate::patches::{Basis, PatchSpace, Patches};
use crate::{Failure, Solver};

/// What the first factorisation leaves to the later ones.
pub(crate) struct Kept {
    pub factoriser: Factoriser,
    pub plans: Vec<Plan>,
    pub parts: Vec<Part>,
}

/// How one subdomain is factorised.
pub(crate) struct Plan {
    /// The positions on the boundary and the constraints of each primal group.
    groups: Vec<(Vec<usize>, Vec<Vec<f64>>)>,
    needs_schur: bool,
}

impl Plan {
    pub fn new(side: &Side, globs: &[Glob], needs_schur: bool) -> Self {
        let positions = |glob| side.boundary.unknowns(glob).map(|unknown| side.boundary.position(unknown)).collect();
        let constrained = globs.iter().filter(|glob| !glob.constraints.is_empty());
        Plan { groups: constrained.map(|glob| (positions(glob), glob.constraints.clone())).collect(), needs_schur }
    }
}

impl Solver<'_> {
    /// Takes a new matrix, with the pattern and the kernel of the first, for each of this rank's subdomains that has
    /// changed. After a failure the solver must not solve until another call, for the same subdomains, succeeds.
    ///
    /// # Panics
    /// Unless [`Options::refactorises`](crate::Options::refactorises) was set.
    pub fn refactorise(&mut self, matrices: &[Option<&BlockMatrix>]) -> Result<(), Failure> {
        let phase = info_span!("factorisation").entered();
        let Kept { factoriser, plans, parts } = self.kept.as_mut().expect("Options::refactorises is set");
        let (system, afloat) = (&mut self.system, self.natural.is_some());
        let dirichlet = self.options.preconditioner.unwrap_or(Dirichlet::Lumped);
        let factorised = system.spread.own().enumerate().try_for_each(|(s, subdomain)| {
            let (Some(matrix), local, plan) = (matrices[s], &mut system.locals[s], &plans[s]) else { return Ok(()) };
            let fixed = if afloat { &vec![[false; 3]; local.nodes.fixed.len()] } else { &local.nodes.fixed };
            let layout = Layout { boundary: &local.boundary_nodes, fixed, needs_schur: plan.needs_schur };
            let groups = plan.groups.iter();
            let groups: Vec<_> =
                groups.map(|(at, constraints)| PrimalGroup { unknowns: at.clone(), constraints }).collect();
            let (operators, coarse) = (factoriser.condense(matrix.clone(), &layout))
                .and_then(|condensed| Subdomain::new(factoriser, condensed, &groups, dirichlet))
                .map_err(|_| Failure::SingularSubdomain(subdomain))?;
            (local.operators, parts[s].matrix) = (operators, flatten(&coarse));
            Ok::<(), Failure>(())
        });
        let comm = system.spread.comm();
        comm.agree(factorised)?;
        drop(phase);

        let _phase = info_span!("coarse").entered();
        if !afloat {
            system.coarse = Box::new(Direct::new(comm, parts.clone()).map_err(|_| Failure::SingularCoarseProblem)?);
        }
        self.patches = self.patches.take().map(|patches| {
            let space = PatchSpace(&patches, system);
            let mut basis = Basis::new(space.gram().nrows(), system.multipliers.len());
            for row in 0..system.multipliers.len() {
                for (column, value) in space.basis().row(row) {
                    (basis.column_of_row[row], basis.value_of_row[row]) = (column as f64, value);
                }
            }
            Patches::new(system, basis)
        });
        self.norm = None;
        Ok(())
    }

    /// This rank's multipliers after the last solve; zeros before the first.
    pub fn multipliers(&self) -> Vec<f64> {
        self.last.as_ref().map_or_else(|| vec![0.0; self.system.multipliers.len()], |point| point.x.clone())
    }

    /// Those multipliers as [`Solution::forces`](crate::Solution::forces).
    pub fn last_forces(&self) -> Vec<[Option<f64>; 3]> {
        self.forces(&self.multipliers())
    }

    /// Puts others in their place, or zeros.
    pub fn start_from(&mut self, multipliers: Option<Vec<f64>>) {
        self.last = multipliers.map(Point::new);
    }
}

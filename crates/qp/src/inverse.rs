//! Direct solves, in an order that keeps the fill low.

use std::rc::Rc;

use fetidp_linalg::{BlockMatrix, Factor, Pattern, Symbolic, Workspace};

use crate::matrix::assemble;
use crate::{Operator, Symmetric, Triangular};

/// A row of a Gram matrix whose pivot falls this far below its diagonal entry depends on the others.
const DEPENDENT: f64 = 1e-12;

/// A factorised matrix. As an [`Operator`] it is the inverse.
pub struct Inverse {
    /// Where each row stands in the factor.
    position: Vec<usize>,
    factor: Kind,
}

enum Kind {
    Supernodal(Factor),
    Plain(Triangular),
}

impl Inverse {
    /// `None` unless the matrix is positive definite to working precision.
    pub fn new(a: &Symmetric) -> Option<Self> {
        let plan = Plan::new(a);
        Some(Inverse { factor: plan.cholesky(a)?, position: plan.position })
    }

    /// Takes negative pivots too.
    pub(crate) fn indefinite(a: &Symmetric) -> Option<Self> {
        let plan = Plan::new(a);
        let invert = |pivot: f64, _| Some(1.0 / pivot).filter(|reciprocal| reciprocal.is_finite());
        Some(Inverse { factor: plan.cholesky(a).or_else(|| plan.plain(a, invert))?, position: plan.position })
    }

    /// A generalised inverse of a Gram matrix, which leaves out the dependent rows.
    pub(crate) fn semidefinite(a: &Symmetric) -> Self {
        let plan = Plan::new(a);
        let invert = |pivot: f64, diagonal: f64| Some(if pivot > DEPENDENT * diagonal { 1.0 / pivot } else { 0.0 });
        Inverse { factor: plan.plain(a, invert).expect("no pivot is refused"), position: plan.position }
    }
}

impl Operator for Inverse {
    fn apply(&self, x: &[f64], y: &mut [f64]) {
        let mut ordered = vec![0.0; x.len()];
        self.position.iter().zip(x).for_each(|(&at, &x)| ordered[at] = x);
        match &self.factor {
            Kind::Supernodal(factor) => factor.solve(&mut ordered, &mut Vec::new()),
            Kind::Plain(factor) => factor.solve(&mut ordered),
        }
        self.position.iter().zip(y).for_each(|(&at, y)| *y = ordered[at]);
    }
}

struct Plan {
    pattern: Pattern,
    symbolic: Rc<Symbolic>,
    position: Vec<usize>,
}

impl Plan {
    fn new(a: &Symmetric) -> Self {
        let edges: Vec<[u32; 2]> = a.entries().filter(|e| e.1 < e.0).map(|(i, j, _)| [j as u32, i as u32]).collect();
        let pattern = Pattern::of_cliques(vec![1; a.order()], edges.iter().map(|edge| &edge[..]));
        let rows: Vec<u32> = (0..a.order() as u32).collect();
        let symbolic = Rc::new(Symbolic::new(&pattern, &rows, &[]));
        Plan { position: rows.iter().map(|&row| symbolic.position(row)).collect(), pattern, symbolic }
    }

    fn cholesky(&self, a: &Symmetric) -> Option<Kind> {
        let mut matrix = BlockMatrix::new(self.pattern.clone());
        for (i, j, value) in a.entries() {
            if i == j {
                *matrix.diagonal_mut(i as u32, 0) = value;
            } else if j < i {
                matrix.add_clique(&[j as u32, i as u32], &[0.0, value, value, 0.0]);
            }
        }
        Some(Kind::Supernodal(Workspace::default().factorise(&self.symbolic, &matrix).ok()?.0))
    }

    fn plain(&self, a: &Symmetric, invert: impl Fn(f64, f64) -> Option<f64>) -> Option<Kind> {
        let ordered = assemble(a.order(), a.entries().map(|(i, j, value)| (self.position[i], self.position[j], value)));
        Triangular::complete(&Symmetric(ordered), invert).ok().map(Kind::Plain)
    }
}

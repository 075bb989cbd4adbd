//! The conjugate directions on one face.

use crate::Problem;
use crate::constraint::{inner, scaled};
use crate::deflation::Deflation;
use crate::face::{Face, State};

pub(crate) struct Directions<'a> {
    problem: &'a Problem<'a>,
    face: &'a Face<'a>,
    pub deflation: Option<Deflation<'a>>,
    /// The direction, and A times it.
    pub p: Vec<f64>,
    pub q: Vec<f64>,
    /// pᵀA p, with the bend of the circles. Infinite before the first direction.
    pub curvature: f64,
    /// The share of the last direction in this one.
    pub beta: f64,
    /// The preconditioned residual, and A times it.
    pub z: Vec<f64>,
    az: Vec<f64>,
    scratch: Vec<f64>,
}

impl<'a> Directions<'a> {
    pub fn new(problem: &'a Problem<'a>, face: &'a Face<'a>) -> Self {
        let [p, q, z, az, scratch] = [(); 5].map(|_| vec![0.0; problem.rhs.len()]);
        let deflation = Deflation::new(face, problem.subspace);
        Directions { problem, face, deflation, p, q, curvature: f64::INFINITY, beta: 0.0, z, az, scratch }
    }

    /// Sets z = P M r, with P the projection onto the face.
    ///
    /// On a circle the curvature κ adds to the Hessian, so with s = 1/(1 + κ) the operator there is s M s + s (1 − s).
    pub fn precondition(&mut self, r: &[f64]) {
        let (face, z, damped) = (self.face, &mut self.z, &mut self.scratch);
        let sliding = || face.bound().filter(|(_, state)| *state != State::Held);
        let damp = |v: &mut [f64]| sliding().for_each(|(c, state)| c.update(v, |v| scaled(v, state.compliance())));
        damped.copy_from_slice(r);
        damp(damped);
        match self.problem.preconditioner {
            Some(m) => m.apply(damped, z),
            None => z.copy_from_slice(damped),
        }
        face.mask(z);
        damp(z);
        sliding().for_each(|(c, state)| c.add(z, 1.0 - state.compliance(), c.get(damped)));
        face.restore(z);
    }

    /// Makes z conjugate to the subspace and to the last direction. Costs one product. Returns rᵀp and pᵀp.
    pub fn advance(&mut self, r: &[f64]) -> (f64, f64) {
        let space = self.problem.space();
        self.problem.hessian.apply(&self.z, &mut self.az);
        if let Some(deflation) = &self.deflation {
            // With r in it, the step also removes what is left of the residual in the subspace.
            (0..r.len()).for_each(|i| self.scratch[i] = r[i] - self.az[i]);
            deflation.correct(1.0, &self.scratch, &mut self.z, &mut self.az);
        }
        let beta = space.totals(|rows| [self.energy_on(rows, &self.z)])[0] / self.curvature;
        self.p.iter_mut().zip(&self.z).for_each(|(p, z)| *p = z - beta * *p);
        self.q.iter_mut().zip(&self.az).for_each(|(q, az)| *q = az - beta * *q);
        let [slope, size, curvature] = space.totals(|rows| {
            let along = |v: &[f64]| fetidp_linalg::dot(&v[rows.clone()], &self.p[rows.clone()]);
            [along(r), along(&self.p), self.energy_on(rows.clone(), &self.p)]
        });
        (self.curvature, self.beta) = (curvature, -beta);
        (slope, size)
    }

    /// A segment's part of vᵀA p, with the bend of the circles.
    fn energy_on(&self, rows: std::ops::Range<usize>, v: &[f64]) -> f64 {
        let bend = self.face.set.within(&rows).map(|(index, c)| match self.face.states[index] {
            State::Sliding { tangent, curvature } => {
                curvature * inner(tangent, c.get(v)) * inner(tangent, c.get(&self.p))
            }
            _ => 0.0,
        });
        bend.sum::<f64>() + fetidp_linalg::dot(&v[rows.clone()], &self.q[rows.clone()])
    }
}

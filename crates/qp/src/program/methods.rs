//! Runs a method on a scaled program until the certificate holds.

use std::cell::Cell;

use super::certificate::Candidate;
use super::scaled::Scaled;
use super::{Failure, Method, Options, Program, Solution, augmented};
use crate::*;

/// What `auto` spends on the active-set method before it turns to factorisations.
const TRIAL_ITERATIONS: usize = 2000;
/// A method starts anew from its own result at most so often: its recurrences drift, and its residual is not ours.
const MOST_RESTARTS: usize = 6;
/// The tolerance of CGC's feasible start.
const FEASIBLE: f64 = 1e-14;

pub(super) fn solve(scaled: &Scaled, options: &Options) -> Result<Solution, Failure> {
    let factor = options.preconditioner.map(|splitting| Triangular::new(&scaled.a, splitting));
    let preconditioner = factor.transpose().map_err(Failure::Breakdown)?.map(|factor| Counted(factor, Cell::new(0)));
    let mut run = Run { scaled, options: *options, preconditioner, steps: Steps::default() };
    let (method, candidate) = match options.method {
        Method::Auto => run.auto()?,
        Method::AugmentedLagrangian => (options.method, run.augmented(scaled.zero())?),
        method => {
            let candidate = run.iterate(method, options.max_iterations)?;
            if !run.accepts(&candidate) {
                // Only this method can tell a problem without a solution from a hard one.
                augmented::minimise(scaled, scaled.zero(), options.tolerance, &mut Steps::default(), usize::MAX)?;
            }
            (method, candidate)
        }
    };
    let preconditioner_applications = run.preconditioner.map_or(0, |counted| counted.1.get());
    Ok(Solution { preconditioner_applications, ..scaled.solution(&candidate, options.tolerance, method, run.steps) })
}

struct Counted(Triangular, Cell<usize>);

impl Operator for Counted {
    fn apply(&self, x: &[f64], y: &mut [f64]) {
        self.1.update(|count| count + 1);
        self.0.apply(x, y);
    }

    /// Asked for once in each application of PCG-2.
    fn factor(&self) -> Option<&Triangular> {
        self.1.update(|count| count + 1);
        Some(&self.0)
    }
}

struct Run<'a> {
    scaled: &'a Scaled<'a>,
    options: Options,
    preconditioner: Option<Counted>,
    steps: Steps,
}

impl Run<'_> {
    fn accepts(&self, candidate: &Candidate) -> bool {
        self.scaled.judge(candidate, self.options.tolerance).excess <= 1.0
    }

    fn auto(&mut self) -> Result<(Method, Candidate), Failure> {
        // Running sums square the condition number, so ordered variables go straight to the factorisations.
        if self.scaled.suits(Method::ActiveSet) && !self.scaled.is_ordered() {
            let candidate = self.iterate(Method::ActiveSet, TRIAL_ITERATIONS.min(self.options.max_iterations))?;
            if self.accepts(&candidate) || self.steps.total() >= self.options.max_iterations {
                return Ok((Method::ActiveSet, candidate));
            }
        }
        Ok((Method::AugmentedLagrangian, self.augmented(self.scaled.zero())?))
    }

    fn augmented(&mut self, start: Candidate) -> Result<Candidate, Failure> {
        augmented::minimise(self.scaled, start, self.options.tolerance, &mut self.steps, self.options.max_iterations)
    }

    /// The feasible point nearest to x.
    fn nearest(&self, x: Vec<f64>) -> Result<Vec<f64>, Failure> {
        let mut program = Program::new(Symmetric::new(x.len(), (0..x.len()).map(|i| (i, i, 1.0))), x);
        program.inequalities = self.scaled.rows.clone();
        let projection = Scaled::new(&program)?;
        Ok(augmented::minimise(&projection, projection.zero(), FEASIBLE, &mut Steps::default(), usize::MAX)?.x)
    }

    fn iterate(&mut self, method: Method, max_iterations: usize) -> Result<Candidate, Failure> {
        let scaled = self.scaled;
        let ordered = Ordered::new(scaled, 0..if scaled.is_ordered() { scaled.b.len() } else { 0 });
        let (space, rhs) = (Serial::new(scaled.b.len()), ordered.rhs(&scaled.b));
        let general = match method {
            Method::Cgc(variant) if variant == Cgc::Pcg1 || scaled.is_ordered() || scaled.separate().is_none() => {
                Some(variant)
            }
            _ => None,
        };
        let set = FeasibleSet::new(&space, scaled.separate().filter(|_| general.is_none()).unwrap_or_default());
        let mut problem = Problem::new(scaled, &scaled.b, &set);
        problem.preconditioner = self.preconditioner.as_ref().map(|counted| counted as &dyn Operator);
        if scaled.is_ordered() && general.is_none() {
            problem = Problem::new(&ordered, &rhs, &set);
        }

        let mut y = vec![0.0; rhs.len()];
        set.nearest(&mut y).map_err(|_| Failure::Infeasible)?;
        let mut candidate = scaled.zero();
        candidate.x = if general.is_some() { self.nearest(y.clone())? } else { ordered.values(&y) };
        let mut share = 0.5;
        for restart in 0..MOST_RESTARTS {
            let verdict = scaled.judge(&candidate, self.options.tolerance);
            if verdict.excess <= 1.0 || self.steps.total() >= max_iterations {
                break;
            }
            share *= if restart > 1 { (0.5 / verdict.excess).max(0.01) } else { 1.0 };
            let stop = Stop::absolute(share * verdict.target);
            let settings = Settings { max_iterations: max_iterations - self.steps.total(), ..Settings::new(stop) };
            let outcome = if let Some(variant) = general {
                let start = if restart > 0 { self.nearest(candidate.x)? } else { candidate.x };
                let solved = variant.minimise(&problem, &scaled.rows, &settings, Point::new(start));
                candidate = Candidate { x: solved.outcome.point.x.clone(), ..scaled.zero() };
                candidate.w.iter_mut().zip(solved.multipliers).for_each(|(w, found)| *w = found);
                solved.outcome
            } else {
                let outcome = minimise(method, &problem, &settings, Some(Point::new(y)));
                y = outcome.point.x.clone();
                candidate = scaled.with_multipliers(ordered.values(&y));
                outcome
            };
            candidate = scaled.tidied(candidate);
            self.steps += outcome.steps;
            if outcome.status != Status::Converged {
                break;
            }
        }
        Ok(candidate)
    }
}

fn minimise(method: Method, problem: &Problem, settings: &Settings, start: Option<Point>) -> Outcome {
    let newton = |inner, start| Newton { inner, ..Newton::default() }.minimise(problem, settings, start);
    match method {
        Method::Cg | Method::ConstrainedCg => constrained_cg(problem, settings, start),
        Method::Cgc(_) => cgc(problem, settings, start),
        Method::Mprgp => Mprgp::default().minimise(problem, settings, start, &mut None),
        Method::Newton if problem.hessian.matrix().is_some() => newton(Inner::Direct, start),
        Method::Newton => newton(Inner::ProjectedCg, start),
        Method::NewtonA => newton(Inner::A, start),
        Method::NewtonB => newton(Inner::B, start),
        Method::NewtonC => newton(Inner::C, start),
        Method::Uzawa => uzawa(problem, settings, start),
        Method::Auto | Method::ActiveSet | Method::AugmentedLagrangian => active_set(problem, settings, start),
    }
}

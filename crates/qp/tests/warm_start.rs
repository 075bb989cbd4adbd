//! Starting from the solution of a problem that differs by round-off.

use fetidp_qp::{Constraint, FeasibleSet, Point, Problem, Serial, Settings, SparseRows, Status, Stop, active_set};

#[test]
fn round_off_in_an_equality_lifts_no_variable_off_its_bound() {
    let space = Serial::new(4);
    let identity = |x: &[f64], y: &mut [f64]| y.copy_from_slice(x);
    let mut columns = SparseRows::default();
    (0..4).for_each(|_| columns.push([(0, 0.5)]));
    let bounds = (0..4).map(|row| Constraint::interval(row, 0.0, f64::INFINITY)).collect();
    let set = FeasibleSet::with_equalities(&space, bounds, columns, &[1.0 + 5e-13]);
    let problem = Problem::new(&identity, &[1.0, 1.0, -9.0, -9.0], &set);
    let outcome =
        active_set(&problem, &Settings::new(Stop::absolute(1e-9)), Some(Point::new(vec![1.0, 1.0, 0.0, 0.0])));
    assert_eq!((outcome.status, outcome.steps.total()), (Status::Converged, 0));
    assert_eq!(outcome.point.x[2..], [0.0, 0.0]);
}

//! The shipped contact cases against the closed forms in their comments.

use std::f64::consts::PI;

use crate::common::{Case, assert_close, number};
use crate::table::{assert_uniform, read, rows};

#[test]
fn a_sphere_follows_hertz() {
    let (force, compliance) = (100.0 * PI * 40.0, (1.0 - 0.35 * 0.35) / 7e4 + (1.0 - 0.29 * 0.29) / 2.1e5);
    let radius = f64::cbrt(0.75 * force * 30.0 * compliance);
    let peak = 1.5 * force / (PI * radius * radius);
    let case = Case::shipped("hertz-sphere.toml");
    let summary = case.solve(0, &[]);
    assert_close(number(&summary, "contact.0.normal_force"), force, 1e-9);
    assert_close(number(&summary, "contact.0.max_pressure"), peak, 0.02);
    assert_close((number(&summary, "contact.0.area") / PI).sqrt(), radius, 0.04);
    for row in rows(&case).iter().filter(|row| row.x < 0.9 * radius) {
        assert_close(row.pressure, peak * (1.0 - (row.x / radius).powi(2)).sqrt(), 0.02);
    }
}

#[test]
fn a_shrink_fit_follows_lame() {
    let (a, b, c): (f64, f64, f64) = (10.0, 25.0, 45.0);
    let shaft = ((b * b + a * a) / (b * b - a * a) - 0.3) / 2.1e5;
    let hub = ((c * c + b * b) / (c * c - b * b) + 0.33) / 7e4;
    let case = Case::shipped("shrink-fit.toml");
    let (summary, pressure) = (case.solve(0, &[]), 0.02 / (b * (shaft + hub)));
    assert_close(number(&summary, "contact.0.normal_force"), pressure * b * PI / 2.0, 0.002);
    assert_uniform(&rows(&case), pressure, 0.03);
}

#[test]
fn partial_slip_follows_cattaneo_and_mindlin_through_a_cycle() {
    const ELEMENT: f64 = 0.04;
    let (force, friction, compliance) = (450.0, 0.3, 2.0 * (1.0 - 0.3 * 0.3) / 2.1e5);
    let a = f64::sqrt(4.0 * force * 200.0 * compliance / PI);
    let limit = friction * 2.0 * force / (PI * a);
    let ellipse = |x: f64, width: f64| (width * width - x * x).max(0.0).sqrt() / a;
    let stick = |share: f64| a * (1.0 - share).sqrt();
    let forward = |x: f64| ellipse(x, a) - ellipse(x, stick(0.75));
    // Going back from the peak adds twice a forward solution, with the opposite sign.
    let back = |x: f64, share: f64| forward(x) - 2.0 * (ellipse(x, a) - ellipse(x, stick((0.75 - share) / 2.0)));

    let case = Case::shipped("partial-slip.toml");
    case.solve(0, &[]);
    for (increment, share, zone) in [(4, 0.75, stick(0.75)), (7, 0.0, stick(0.375)), (10, -0.75, stick(0.75))] {
        let rows = read(&case, &format!("contact-{increment}.csv"));
        let sticking = || rows.iter().filter(|row| row.state == "stick").map(|row| row.x);
        // A zone ends between its last node and the next.
        let ends = [-sticking().fold(0.0, f64::min), sticking().fold(0.0, f64::max)].map(|last| last + ELEMENT / 2.0);
        assert!(ends.iter().all(|end| (end - zone).abs() <= ELEMENT), "{increment}: {ends:?} against {zone}");
        let misses = rows.iter().map(|row| (row.shear_x / limit + back(row.x, share)).powi(2));
        let error = (misses.sum::<f64>() / rows.len() as f64).sqrt();
        assert!(error < 0.05, "{increment}: the shear is off by {error} of its limit");
    }
}

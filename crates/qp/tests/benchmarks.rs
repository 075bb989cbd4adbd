//! The small sizes of the published benchmarks. The example `benchmarks` runs all.

#[path = "../examples/benchmarks/suite/mod.rs"]
mod suite;

#[test]
fn the_published_figures_are_reproduced() {
    for (name, run) in suite::ALL {
        let mut report = suite::Report::new(false);
        run(&mut report);
        assert!(report.misses == 0, "in `{name}`, the figures marked ✗ disagree:{}", report.text);
    }
}

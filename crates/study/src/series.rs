//! Sorting the solved runs into the lines of a plot.

use std::collections::BTreeMap;

use crate::Row;
use crate::file::{RANKS, Study};
use crate::outcome::Status;

/// Runs that differ only in some factors, by ascending `x`.
pub(crate) struct Line<'a> {
    pub name: String,
    pub rows: Vec<Row<'a>>,
}

/// A line for each combination of the factors that are not `along` it. Of runs at one `x`, the fastest stands.
pub(crate) fn lines<'a>(study: &Study, rows: &[Row<'a>], along: &[usize], x: &str) -> Vec<Line<'a>> {
    let mut lines = Vec::<Line>::new();
    let mut index_of = BTreeMap::new();
    for &row in rows.iter().filter(|row| row.outcome.status == Status::Solved && row.outcome.figure(x).is_some()) {
        let name = study.label(row.run, |factor| !along.contains(&factor));
        let index = *index_of.entry(name.clone()).or_insert(lines.len());
        if index == lines.len() {
            lines.push(Line { name, rows: Vec::new() });
        }
        lines[index].rows.push(row);
    }
    let figure = |row: &Row, name| row.outcome.figure(name).unwrap_or(f64::INFINITY);
    for line in &mut lines {
        let compare = |a: &Row, b: &Row, name| figure(a, name).total_cmp(&figure(b, name));
        line.rows.sort_by(|a, b| compare(a, b, x).then(compare(a, b, "seconds.total")));
        line.rows.dedup_by_key(|row| figure(row, x));
    }
    lines
}

/// The factor along which a figure takes the most values, if it varies at all.
pub(crate) fn driver(study: &Study, rows: &[Row], figure: &str) -> Option<usize> {
    let longest = |factor| lines(study, rows, &[factor], figure).iter().map(|line| line.rows.len()).max();
    let reach = (0..study.factors.len()).filter_map(|factor| Some((longest(factor)?, factor)));
    reach.max().filter(|&(values, _)| values > 1).map(|(_, factor)| factor)
}

/// The times of one problem, or of one family of growing problems, on ever more ranks.
pub(crate) struct Scaling {
    pub name: String,
    /// Whether the problem changes with the ranks.
    pub is_weak: bool,
    pub points: Vec<Timing>,
}

pub(crate) struct Timing {
    pub run: usize,
    pub ranks: f64,
    pub seconds: f64,
    /// The time if each unknown cost as many rank-seconds as it does on the fewest ranks.
    pub ideal: f64,
}

impl Timing {
    pub fn efficiency(&self) -> f64 {
        self.ideal / self.seconds
    }
}

pub(crate) fn scaling(study: &Study, rows: &[Row]) -> Vec<Scaling> {
    let Some(ranks) = study.setting(RANKS) else { return Vec::new() };
    let measure = |Line { name, rows }: Line| {
        let figures = |row: &Row| {
            let positive = |name| row.outcome.figure(name).filter(|&value| value > 0.0);
            Some((row.run.number, positive(RANKS)?, positive("seconds.total")?, positive("dofs.primal")?))
        };
        let figures = Vec::from_iter(rows.iter().filter_map(figures));
        let &[(_, p0, t0, n0), _, ..] = &figures[..] else { return None };
        let is_weak = figures.iter().any(|&(.., n)| n != n0);
        let points =
            figures.iter().map(|&(run, p, t, n)| Timing { run, ranks: p, seconds: t, ideal: t0 * (p0 / p) * (n / n0) });
        Some(Scaling { name, is_weak, points: points.collect() })
    };
    lines(study, rows, &[ranks.factor], RANKS).into_iter().filter_map(measure).collect()
}

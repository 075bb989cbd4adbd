//! The range and the ticks of an axis.

use crate::text::short;

const MOST_TICKS: f64 = 6.0;

/// How values are spaced along an axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scale {
    /// Evenly, over the range of the values.
    Linear,
    /// Evenly, over a range that includes zero.
    FromZero,
    /// By ratio. Values that are not positive are left out.
    Log,
    /// As `Log`, with the ticks at the values themselves: for counts, such as ranks.
    Counts,
}

impl Scale {
    /// The coordinate along which the axis is even; not finite for a value that it cannot show.
    fn warp(self, value: f64) -> f64 {
        match self {
            // Halved, so that the difference of two finite values is finite.
            Scale::Linear | Scale::FromZero => value / 2.0,
            Scale::Log | Scale::Counts => value.log10(),
        }
    }

    pub(crate) fn shows(self, value: f64) -> bool {
        self.warp(value).is_finite()
    }
}

pub(crate) struct Ruler {
    scale: Scale,
    /// Warped.
    ends: (f64, f64),
    ticks: Vec<f64>,
}

impl Ruler {
    pub fn new(scale: Scale, values: impl Iterator<Item = f64>) -> Self {
        let mut values = Vec::from_iter(values.filter(|&value| scale.shows(value)));
        values.sort_by(f64::total_cmp);
        values.dedup();
        let (low, high) = (values.first().copied().unwrap_or(1.0), values.last().copied().unwrap_or(1.0));
        let mut ticks = match scale {
            Scale::Linear => even_ticks(low, high),
            Scale::FromZero => even_ticks(low.min(0.0), high.max(0.0)),
            Scale::Log => ratio_ticks(low, high),
            Scale::Counts => spaced_out(&values, (high.log10() - low.log10()) / (1.5 * MOST_TICKS)),
        };
        ticks.retain(|&tick| scale.shows(tick));
        let (low, high) = ticks.iter().fold((low, high), |(low, high), &tick| (low.min(tick), high.max(tick)));
        let (low, high) = (scale.warp(low), scale.warp(high));
        let margin = if scale == Scale::Counts { 0.04 * (high - low) } else { 0.0 };
        Self { scale, ends: (low - margin, high + margin), ticks }
    }

    /// The position of a value, from 0 to 100.
    pub fn percent(&self, value: f64) -> f64 {
        let (low, high) = self.ends;
        if high > low { (self.scale.warp(value) - low) / (high - low) * 100.0 } else { 50.0 }
    }

    /// The position and label of each tick.
    pub fn ticks(&self) -> impl Iterator<Item = (f64, String)> {
        self.ticks.iter().map(|&tick| (self.percent(tick), short(tick, 10)))
    }
}

/// Multiples of 1, 2 or 5 times a power of ten, which enclose the range.
fn even_ticks(low: f64, high: f64) -> Vec<f64> {
    // Values that differ only by round-off are one value.
    let size = low.abs().max(high.abs());
    let (low, high) = match size {
        0.0 => (0.0, 1.0),
        _ if high - low < 1e-8 * size => (low - 0.1 * size, high + 0.1 * size),
        _ => (low, high),
    };
    let least = (high / MOST_TICKS - low / MOST_TICKS).max(f64::MIN_POSITIVE);
    let power = 10f64.powf(least.log10().floor());
    let step = [1.0, 2.0, 5.0].map(|factor| factor * power).into_iter().find(|&step| step >= least);
    let step = step.unwrap_or(10.0 * power);
    let (first, last) = ((low / step + 1e-9).floor() as i64, (high / step - 1e-9).ceil() as i64);
    (first..=last).map(|multiple| multiple as f64 * step).collect()
}

/// Powers of ten, with 2 and 5 times each if the range is short, which enclose the range.
fn ratio_ticks(low: f64, high: f64) -> Vec<f64> {
    let (first, last) = (low.log10().floor() as i32, high.log10().ceil() as i32);
    let factors: &[f64] = if high / low < 200.0 { &[1.0, 2.0, 5.0] } else { &[1.0] };
    let stride = ((last - first) as f64 / (MOST_TICKS + 2.0)).ceil().max(1.0) as i32;
    let powers = (first..last + stride).step_by(stride as usize).map(|exponent| 10f64.powf(exponent.into()));
    let ticks = Vec::from_iter(powers.flat_map(|power| factors.iter().map(move |factor| factor * power)));
    let start = ticks.iter().rposition(|&tick| tick <= low).unwrap_or(0);
    let end = ticks.iter().position(|&tick| tick >= high).unwrap_or(ticks.len() - 1);
    ticks[start..=end.max(start)].to_vec()
}

/// As many of the ascending values as keep their logarithms `gap` apart.
fn spaced_out(values: &[f64], gap: f64) -> Vec<f64> {
    let mut kept = values.to_vec();
    kept.dedup_by(|next, last| next.log10() - last.log10() < gap);
    kept
}

//! Stacked bars, lying down so that long labels have room.

use crate::text::{escape, number, short};
use crate::{COLOURS, Page, legend_entry};

/// One bar of a chart.
#[derive(Clone, Debug)]
pub struct Bar {
    /// Stands beside the bar.
    pub label: String,
    /// A value for each part. Those that are not positive and finite are left out.
    pub values: Vec<f64>,
}

/// Bars of several parts each, on one scale, with their totals.
#[derive(Clone, Debug)]
pub struct BarChart {
    /// Stands above the chart.
    pub title: String,
    /// Follows each value; may be empty.
    pub unit: String,
    /// The names of the parts. A single part gets no legend.
    pub parts: Vec<String>,
    /// From top to bottom.
    pub bars: Vec<Bar>,
}

impl Bar {
    fn shown(&self) -> impl Iterator<Item = (usize, f64)> {
        self.values.iter().copied().enumerate().filter(|(_, value)| value.is_finite() && *value > 0.0)
    }

    fn total(&self) -> f64 {
        self.shown().map(|(_, value)| value).sum()
    }
}

impl Page {
    /// Adds a bar chart.
    pub fn bar_chart(&mut self, chart: &BarChart) {
        let longest = chart.bars.iter().map(Bar::total).fold(0.0, f64::max);
        let unit = escape(&chart.unit);
        let mut drawing = String::from("<div class=\"rows\">\n");
        for bar in &chart.bars {
            let label = escape(&bar.label);
            drawing += &format!("<span>{label}</span><svg role=\"img\" aria-label=\"{label}\">");
            let mut end = 0.0;
            for (part, value) in bar.shown() {
                let (width, colour) = (value / longest * 100.0, part % COLOURS);
                let name = escape(chart.parts.get(part).map_or("", String::as_str));
                drawing += &format!(
                    "<rect class=\"c{colour}\" x=\"{end:.2}%\" width=\"{width:.2}%\" height=\"100%\">\
                     <title>{name}: {} {unit}</title></rect>",
                    short(value, 3)
                );
                end += width;
            }
            let total = if bar.total().fract() == 0.0 { short(bar.total(), 7) } else { number(bar.total(), 3) };
            drawing += &format!("<text x=\"{end:.2}%\" dx=\"6\" y=\"50%\" dy=\"4\">{total} {unit}</text></svg>\n");
        }
        drawing += "</div>\n";
        let legend = chart.parts.iter().enumerate().filter(|_| chart.parts.len() > 1).map(|(part, name)| {
            legend_entry(&format!("<path class=\"marker c{}\" d=\"M-4-6h12v12h-12z\"/>", part % COLOURS), name)
        });
        self.figure("bars", &chart.title, &drawing, &Vec::from_iter(legend));
    }
}

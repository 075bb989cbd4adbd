//! Self-contained HTML pages with tables and charts: no scripts, and nothing to fetch.
//!
//! Every string that comes in is plain text, and is escaped on its way into the page.

mod bars;
mod lines;
mod scale;
mod table;
mod text;

pub use bars::{Bar, BarChart};
pub use lines::{Axis, LineChart, Series};
pub use scale::Scale;
pub use table::{Cell, Table};
pub use text::number;

use text::escape;

/// As many as `page.css` defines.
const COLOURS: usize = 12;

/// A page, built from top to bottom. Charts that follow each other stand side by side where there is room.
#[derive(Clone, Debug)]
pub struct Page {
    html: String,
}

impl Page {
    /// Starts a page. `format` is the version of the caller's layout.
    pub fn new(title: &str, format: u32) -> Self {
        let (title, style) = (escape(title), include_str!("page.css"));
        let html = format!(
            r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="fetidp-format" content="{format}">
<title>{title}</title>
<style>
{style}</style>
</head>
<body>
<main>
<h1>{title}</h1>
"#
        );
        Self { html }
    }

    /// Starts a section.
    pub fn heading(&mut self, text: &str) {
        self.element("h2", text);
    }

    /// Adds running text.
    pub fn paragraph(&mut self, text: &str) {
        self.element("p", text);
    }

    /// Adds text whose lines and spaces matter, such as a message or a file.
    pub fn verbatim(&mut self, text: &str) {
        self.element("pre", text);
    }

    /// Adds what `fill` adds, hidden until the reader clicks on `label`.
    pub fn folded(&mut self, label: &str, fill: impl FnOnce(&mut Self)) {
        self.html += "<details>\n";
        self.element("summary", label);
        fill(self);
        self.html += "</details>\n";
    }

    /// The whole document.
    pub fn finish(self) -> String {
        self.html + "</main>\n</body>\n</html>\n"
    }

    fn element(&mut self, tag: &str, text: &str) {
        self.html += &format!("<{tag}>{}</{tag}>\n", escape(text));
    }

    /// `drawing` and `legend` are markup.
    fn figure(&mut self, class: &str, title: &str, drawing: &str, legend: &[String]) {
        self.html += &format!("<figure class=\"{class}\">\n");
        self.element("figcaption", title);
        if !legend.is_empty() {
            self.html += &format!("<ul class=\"legend\">\n{}</ul>\n", legend.concat());
        }
        self.html += &format!("{drawing}</figure>\n");
    }
}

/// `sample` is SVG around the origin.
fn legend_entry(sample: &str, name: &str) -> String {
    format!("<li><svg viewBox=\"-12 -7 24 14\" aria-hidden=\"true\">{sample}</svg>{}</li>\n", escape(name))
}

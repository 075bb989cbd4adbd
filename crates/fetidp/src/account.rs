//! The account of a run on the terminal.

use std::fmt::Display;
use std::io::Write;
use std::sync::{Arc, Mutex};

use crate::Summary;

/// Prints on one rank, and keeps the warnings for the summary.
#[derive(Clone)]
pub struct Account {
    speaks: bool,
    warnings: Arc<Mutex<Vec<String>>>,
}

impl Account {
    pub fn new(speaks: bool) -> Self {
        Account { speaks, warnings: Arc::default() }
    }

    pub fn line(&self, label: &str, text: impl Display) {
        if self.speaks {
            // A closed pipe must not end the run.
            let _ = writeln!(std::io::stdout(), "{label:<15} {text}");
        }
    }

    pub fn warn(&self, text: String) {
        let mut warnings = self.warnings.lock().expect("one thread");
        if !warnings.contains(&text) {
            self.line("warning", &text);
            warnings.push(text);
        }
    }

    pub fn warnings(&self) -> Vec<String> {
        self.warnings.lock().expect("one thread").clone()
    }

    pub fn conclude(&self, summary: &Summary) {
        let (answer, work) = (&summary.answer, &summary.work);
        let verdict = if summary.converged { "converged" } else { "NOT CONVERGED" };
        self.line(verdict, format!("{} iterations, {} products with F", work.iterations, work.operator_applications));
        if let Some(outer) = &summary.nonlinear {
            let (steps, matrices) = (outer.outer_steps, outer.linearisations);
            self.line(
                "nonlinear",
                format!("{steps} outer steps, {matrices} matrices, residual {:.1e}", outer.residual),
            );
        }
        let figures = answer.certificate.figures().map(|(name, value)| format!("{name} {value:.1e}"));
        self.line("certificate", figures.join(", "));
        self.line("strain energy", figure(answer.strain_energy));
        self.line("displacement", format!("at most {}", figure(answer.max_displacement)));
        for (index, contact) in answer.contact.iter().enumerate() {
            let (force, pressure) = (figure(contact.normal_force), figure(contact.max_pressure));
            let text = format!(
                "force {force}, pressure at most {pressure}, {} active nodes ({})",
                contact.active_nodes, contact.name
            );
            self.line(&format!("contact {index}"), text);
        }
        for (name, values) in &answer.probes {
            self.line(
                "probe",
                format!("{name}: {}", values.iter().map(|&value| figure(value)).collect::<Vec<_>>().join(", ")),
            );
        }
    }
}

/// Seven significant digits.
pub fn figure(value: f64) -> String {
    let magnitude = value.abs().log10().floor();
    match value {
        0.0 => "0".into(),
        _ if (-3.0..7.0).contains(&magnitude) => format!("{value:.*}", (6.0 - magnitude) as usize),
        _ => format!("{value:.6e}"),
    }
}

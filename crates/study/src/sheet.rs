//! The table of all figures, and `study.csv`.

use serde_json::{Map, Value};

use crate::file::{RANKS, Study};
use crate::series::Scaling;
use crate::{FORMAT, Row, value};

/// Columns of the study's own that come after the figures.
const LAST: [&str; 5] = ["efficiency", "exit_status", "message", "folder", "format"];

pub(crate) struct Sheet {
    pub columns: Vec<String>,
    /// Values by column; a row may lack some.
    pub rows: Vec<Map<String, Value>>,
}

impl Sheet {
    pub fn new(study: &Study, rows: &[Row], scaling: &[Scaling]) -> Self {
        let cells = |&Row { run, outcome }: &Row| {
            let mut cells = Map::from_iter([("run".into(), run.number.into()), (RANKS.into(), run.ranks.into())]);
            cells.extend(study.settings.iter().map(|setting| (setting.key.clone(), run.value(setting).clone())));
            cells.insert("status".into(), outcome.status.name().into());
            for (name, figure) in outcome.figures.iter().filter(|(name, _)| *name != RANKS) {
                let is_taken = cells.contains_key(name) || LAST.contains(&name.as_str());
                cells.insert(if is_taken { format!("summary.{name}") } else { name.clone() }, figure.clone());
            }
            let timing = scaling.iter().flat_map(|line| &line.points).find(|timing| timing.run == run.number);
            let last = [
                timing.map(|timing| timing.efficiency()).into(),
                outcome.exit_status.into(),
                Vec::from_iter(outcome.message.split_whitespace()).join(" ").into(),
                run.folder.as_str().into(),
                FORMAT.into(),
            ];
            cells.extend(LAST.map(String::from).into_iter().zip(last));
            cells
        };
        let rows = Vec::from_iter(rows.iter().map(cells));
        let mut columns = Map::new();
        for name in rows.iter().flat_map(Map::keys).filter(|name| !LAST.contains(&name.as_str())) {
            columns.entry(name).or_insert(Value::Null);
        }
        Self { columns: columns.keys().cloned().chain(LAST.map(String::from)).collect(), rows }
    }

    pub fn csv(&self) -> Vec<u8> {
        let field = |cell: Option<&Value>| match cell {
            Some(Value::Number(number)) => number.to_string(),
            other => as_text(&other.map(value::shown).unwrap_or_default()),
        };
        let mut table = csv::Writer::from_writer(Vec::new());
        let header = self.columns.iter().map(|name| as_text(name)).collect();
        let rows = self.rows.iter().map(|row| Vec::from_iter(self.columns.iter().map(|name| field(row.get(name)))));
        std::iter::once(header).chain(rows).for_each(|row| table.write_record(row).expect("rows are equally long"));
        table.into_inner().expect("memory takes any write")
    }
}

/// A spreadsheet would run text that starts like a formula. One that splits at semicolons finds more starts.
fn as_text(text: &str) -> String {
    let guard = |piece: &str| {
        let is_formula = piece.trim_start_matches([' ', '"']).starts_with(['=', '+', '-', '@']);
        format!("{}{piece}", if is_formula { "'" } else { "" })
    };
    text.replace(char::is_control, " ").split_inclusive(';').map(guard).collect()
}

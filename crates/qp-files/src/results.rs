//! The folder of results. New files wait in a hidden folder, so a failed run leaves the earlier ones as they were.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use fetidp_qp::Solution;
use serde_json::{Value, json};

use crate::{Error, File, Result, market};

/// The version of the layout of the results.
const FORMAT: u32 = 1;
const SUMMARY: &str = "summary.json";

pub struct Staging<'a> {
    folder: &'a Path,
    hidden: PathBuf,
    created: bool,
}

impl<'a> Staging<'a> {
    /// Made before the solve, so that a bad path costs no time.
    pub fn new(folder: &'a Path) -> Result<Self> {
        let hidden = folder.join(format!(".fetidp-qp-{}", std::process::id()));
        let staging = Staging { folder, hidden, created: !folder.exists() };
        fs::create_dir_all(&staging.hidden).map_err(|cause| staging.error(cause))?;
        Ok(staging)
    }

    fn error(&self, cause: io::Error) -> Error {
        let cure = "choose with --output a folder that you may write to, on a disk with room";
        Error::new(1, self.folder.display(), format!("cannot write the results: {cause}"), cure)
    }

    pub fn commit(self, file: &File, solution: &Solution, seconds: f64) -> Result<()> {
        self.replace(file, solution, seconds).map_err(|cause| self.error(cause))
    }

    fn replace(&self, file: &File, solution: &Solution, seconds: f64) -> io::Result<()> {
        let multipliers = &solution.multipliers;
        let vectors = [
            ("x.mtx", Some(&solution.x)),
            ("multipliers-lower.mtx", file.lower.is_some().then_some(&multipliers.lower)),
            ("multipliers-upper.mtx", file.upper.is_some().then_some(&multipliers.upper)),
            ("multipliers-discs.mtx", file.discs.is_some().then_some(&multipliers.discs)),
            ("multipliers-inequalities.mtx", file.inequalities.is_some().then_some(&multipliers.inequalities)),
            ("multipliers-order.mtx", file.ordered.then_some(&multipliers.order)),
        ];
        for (name, values) in vectors.iter().filter_map(|&(name, values)| Some((name, values?))) {
            let mut text = Vec::new();
            market::write(&mut text, &format!("fetidp qp, format {FORMAT}"), values)?;
            fs::write(self.hidden.join(name), text)?;
        }
        fs::write(self.hidden.join(SUMMARY), format!("{:#}\n", summary(solution, seconds)))?;

        // Runs take turns, where the file system has locks; and a summary is there only while all its files are.
        let turn = fs::File::open(self.folder)?;
        let _ = turn.lock();
        let remove = |name| match fs::remove_file(self.folder.join(name)) {
            Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(()),
            removed => removed,
        };
        let install = |name| fs::rename(self.hidden.join(name), self.folder.join(name));
        remove(SUMMARY)?;
        vectors.iter().try_for_each(|&(name, values)| if values.is_some() { install(name) } else { remove(name) })?;
        install(SUMMARY)
    }
}

impl Drop for Staging<'_> {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(&self.hidden);
        if self.created {
            // Fails, as it should, unless the folder is empty.
            let _ = fs::remove_dir(self.folder);
        }
    }
}

fn summary(solution: &Solution, seconds: f64) -> Value {
    let Solution { steps, residuals, .. } = solution;
    json!({
        "format": FORMAT,
        "converged": solution.converged,
        "method": solution.method.to_string(),
        "variables": solution.x.len(),
        "objective": solution.objective,
        "active_bounds": solution.active_bounds,
        "active_discs": solution.active_discs,
        "active_inequalities": solution.active_inequalities,
        "residuals": {
            "stationarity": residuals.stationarity,
            "feasibility": residuals.feasibility,
            "complementarity": residuals.complementarity,
        },
        "work": {
            "iterations": steps.total(),
            "operator_applications": solution.operator_applications,
            "preconditioner_applications": solution.preconditioner_applications,
            "cg_steps": steps.conjugate_gradient,
            "expansion_steps": steps.expansion,
            "proportioning_steps": steps.proportioning,
            "outer_steps": steps.outer,
        },
        "seconds": { "total": seconds },
    })
}

//! The time to write a solution, against plain writes of as many bytes. Run it alone or under `mpirun`.

use std::time::Instant;

use fetidp_comm::Comm;
use fetidp_mesh::CellType;
use fetidp_output::{Field, Folder, OutputError, Slab};

const NODES: usize = 1 << 17;
const FIELDS: [(&str, usize); 5] = [("a", 3), ("b", 6), ("c", 3), ("d", 1), ("e", 1)];

fn main() -> Result<(), OutputError> {
    let comm = Comm::start().expect("MPI starts");
    let scratch = comm.is_root().then(|| tempfile::tempdir().expect("a temporary folder"));
    let dir = comm.from_root(|| scratch.as_ref().expect("rank 0 made it").path().to_owned());
    let own = NODES / comm.size();
    let (points, numbers, values) = (vec![[1.0; 3]; own], vec![1; own], vec![1.0; 6 * own]);
    let (cell_types, connectivity) = (vec![CellType::Quad4; own], vec![1; 4 * own]);
    let slab = Slab {
        points: &points,
        cell_types: &cell_types,
        connectivity: &connectivity,
        subdomain: &numbers,
        region: &numbers,
    };
    let fields = FIELDS.map(|(name, components)| Field { name, components, values: &values[..components * own] });
    for run in ["first", "over the first", "over the second"] {
        let folder = Folder::open(&comm, &dir)?;
        let start = Instant::now();
        let now = || 1e3 * start.elapsed().as_secs_f64();
        let mut solution = folder.solution(&slab, false)?;
        let mesh = now();
        solution.add(1.0, &fields)?;
        let added = now();
        solution.finish()?;
        let closed = now();
        folder.commit()?;
        let total = now();
        if comm.is_root() {
            let bytes = std::fs::read(dir.join("solution.h5")).expect("the solution is there");
            let before = now();
            std::fs::write(dir.join(run), &bytes).expect("the disk has room");
            println!(
                "{run}: open and mesh {mesh:.1} ms, fields {:.1}, close {:.1}, commit {:.1}; {:.1} times a plain write of {} MB",
                added - mesh,
                closed - added,
                total - closed,
                total / (now() - before),
                bytes.len() >> 20
            );
        }
    }
    Ok(())
}

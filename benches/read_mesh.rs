//! Reading a mesh costs time and memory in proportion to the file.
//!
//!     cargo bench -p fetidp-mesh --bench read_mesh
//!
//! Writes cubes of hexahedra with about 100,000 and 1,000,000 nodes in each format, and reads each in a fresh process.
//! Fails if the cost of a byte more than doubles from the small file to the large one. Needs Linux for the memory.

use std::fs::File;
use std::io::{BufWriter, Result, Write};
use std::path::Path;
use std::process::{Command, ExitCode};
use std::time::Instant;

use fetidp_mesh::{Lattice, Mesh};

const CELLS_PER_SIDE: [usize; 2] = [46, 99];
const REPEATS: usize = 3;
const WORST_RATIO: f64 = 2.0;

type Writer = fn(&mut dyn Write, &Mesh) -> Result<()>;

fn main() -> Result<ExitCode> {
    if let [_, flag, path] = &std::env::args().collect::<Vec<_>>()[..]
        && flag == "--read"
    {
        read_and_report(path.as_ref())?;
        return Ok(ExitCode::SUCCESS);
    }
    let formats: [(&str, Writer); 4] = [
        ("Gmsh 2.2 ASCII", write_msh22),
        ("Gmsh 4.1 ASCII", |out, mesh| write_msh41(out, mesh, false)),
        ("Gmsh 4.1 binary", |out, mesh| write_msh41(out, mesh, true)),
        ("Abaqus", write_inp),
    ];
    let meshes = CELLS_PER_SIDE.map(|n| Lattice::cuboid(&[1.0; 3], &[n; 3], false).mesh());
    let file = tempfile::NamedTempFile::new()?;
    let mut is_proportional = true;
    println!("{} nodes, and their cost per byte over that of {}", meshes[1].points().len(), meshes[0].points().len());
    println!(
        "{:16} {:>8} {:>8} {:>8} {:>11} {:>13}",
        "", "file MB", "seconds", "peak MB", "time ratio", "memory ratio"
    );
    for (name, write) in formats {
        let [small, large] = [measure(write, &meshes[0], file.path())?, measure(write, &meshes[1], file.path())?];
        let [time, memory] = [1, 2].map(|k| (large[k] / large[0]) / (small[k] / small[0]));
        println!("{name:16} {:8.0} {:8.2} {:8.0} {time:11.2} {memory:13.2}", large[0], large[1], large[2]);
        is_proportional &= time.max(memory) <= WORST_RATIO;
    }
    for (cells, grid) in [(256, &[16, 16][..]), (40, &[5, 5, 5])] {
        time_cutting(&Lattice::hertz(grid.len(), cells), grid);
    }
    Ok(if is_proportional { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

/// The least milliseconds that `work` takes.
fn best<T>(mut work: impl FnMut() -> T) -> f64 {
    let once = |_| {
        let start = Instant::now();
        std::hint::black_box(work());
        1e3 * start.elapsed().as_secs_f64()
    };
    (0..10 * REPEATS).map(once).fold(f64::INFINITY, f64::min)
}

fn time_cutting(lattice: &Lattice, grid: &[usize]) {
    let (mut mesh, boxes) = (lattice.mesh(), lattice.boxes(grid));
    let generate = || boxes.iter().map(|it| lattice.part(it)).collect::<Vec<_>>();
    let lists: Vec<Vec<u32>> =
        generate().iter().map(|part| part.cell_ids().iter().map(|&cell| cell as u32).collect()).collect();
    let topology = mesh.orient().expect("a valid mesh");
    let orienting = best(|| mesh.orient());
    let cutting = best(|| {
        let mut cutter = mesh.cutter(&topology);
        lists.iter().map(|cells| cutter.part(cells)).collect::<Vec<_>>()
    });
    let (cells, parts, generating) = (mesh.cells().len(), boxes.len(), best(generate));
    println!(
        "{cells} cells, {parts} parts: orienting {orienting:.1} ms, cutting {cutting:.1} ms, generating {generating:.1} ms"
    );
}

/// The megabytes of the file, and the least seconds and peak megabytes of reading it.
fn measure(write: Writer, mesh: &Mesh, path: &Path) -> Result<[f64; 3]> {
    let mut out = BufWriter::new(File::create(path)?);
    write(&mut out, mesh)?;
    out.flush()?;
    let mut best = [path.metadata()?.len() as f64 / 1e6, f64::INFINITY, f64::INFINITY];
    for _ in 0..REPEATS {
        let output = Command::new(std::env::current_exe()?).arg("--read").arg(path).output()?;
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        let (cells, seconds, megabytes): (usize, f64, f64) = serde_json::from_slice(&output.stdout)?;
        assert_eq!(cells, mesh.cells().len());
        best = [best[0], best[1].min(seconds), best[2].min(megabytes)];
    }
    Ok(best)
}

fn read_and_report(path: &Path) -> Result<()> {
    let start = Instant::now();
    let mesh = Mesh::read(path).expect("a valid file");
    let seconds = start.elapsed().as_secs_f64();
    let status = std::fs::read_to_string("/proc/self/status")?;
    let peak = status.split_whitespace().skip_while(|&word| word != "VmHWM:").nth(1);
    let kibibytes: f64 = peak.and_then(|word| word.parse().ok()).expect("the peak resident size");
    println!("[{}, {seconds}, {}]", mesh.region("cube").expect("the group").len(), kibibytes * 1024.0 / 1e6);
    Ok(())
}

fn write_nodes(out: &mut dyn Write, mesh: &Mesh, gap: &str) -> Result<()> {
    (1..).zip(mesh.points()).try_for_each(|(label, [x, y, z])| writeln!(out, "{label}{gap}{x}{gap}{y}{gap}{z}"))
}

fn write_cells(out: &mut dyn Write, mesh: &Mesh, tags: &str, gap: &str) -> Result<()> {
    for (label, (_, nodes)) in (1..).zip(mesh.cells().iter()) {
        write!(out, "{label}{tags}")?;
        nodes.iter().try_for_each(|node| write!(out, "{gap}{}", node + 1))?;
        writeln!(out)?;
    }
    Ok(())
}

fn write_inp(out: &mut dyn Write, mesh: &Mesh) -> Result<()> {
    writeln!(out, "*NODE")?;
    write_nodes(out, mesh, ", ")?;
    writeln!(out, "*ELEMENT, TYPE=C3D8, ELSET=cube")?;
    write_cells(out, mesh, "", ", ")
}

const NAMES: &str = "$EndMeshFormat\n$PhysicalNames\n1\n3 1 \"cube\"\n$EndPhysicalNames";

fn write_msh22(out: &mut dyn Write, mesh: &Mesh) -> Result<()> {
    writeln!(out, "$MeshFormat\n2.2 0 8\n{NAMES}\n$Nodes\n{}", mesh.points().len())?;
    write_nodes(out, mesh, " ")?;
    writeln!(out, "$EndNodes\n$Elements\n{}", mesh.cells().len())?;
    write_cells(out, mesh, " 5 2 1 1", " ")?;
    writeln!(out, "$EndElements")
}

fn write_msh41(out: &mut dyn Write, mesh: &Mesh, is_binary: bool) -> Result<()> {
    // One line of text, or its values in binary: first `ints`, then `reals`, then `sizes`.
    let record = |out: &mut dyn Write, ints: &[i32], reals: &[f64], sizes: &[usize]| {
        if is_binary {
            ints.iter().try_for_each(|value| out.write_all(&value.to_le_bytes()))?;
            reals.iter().try_for_each(|value| out.write_all(&value.to_le_bytes()))?;
            return sizes.iter().try_for_each(|&value| out.write_all(&(value as u64).to_le_bytes()));
        }
        ints.iter().try_for_each(|value| write!(out, "{value} "))?;
        reals.iter().try_for_each(|value| write!(out, "{value} "))?;
        sizes.iter().try_for_each(|value| write!(out, "{value} "))?;
        writeln!(out)
    };
    let (nodes, cells) = (mesh.points().len(), mesh.cells().len());
    writeln!(out, "$MeshFormat\n4.1 {}\n{NAMES}\n$Entities", if is_binary { "1 8\n\x01\0\0\0" } else { "0 8" })?;
    record(out, &[], &[], &[0, 0, 0, 1])?;
    record(out, &[1], &[0.0, 0.0, 0.0, 1.0, 1.0, 1.0], &[1])?;
    record(out, &[1], &[], &[0])?;
    writeln!(out, "\n$EndEntities\n$Nodes")?;
    record(out, &[], &[], &[1, nodes, 1, nodes])?;
    record(out, &[3, 1, 0], &[], &[nodes])?;
    (1..=nodes).try_for_each(|label| record(out, &[], &[], &[label]))?;
    mesh.points().iter().try_for_each(|point| record(out, &[], point, &[]))?;
    writeln!(out, "\n$EndNodes\n$Elements")?;
    record(out, &[], &[], &[1, cells, 1, cells])?;
    record(out, &[3, 1, 5], &[], &[cells])?;
    for (label, (_, nodes)) in (1..).zip(mesh.cells().iter()) {
        let line: Vec<usize> = [label].into_iter().chain(nodes.iter().map(|&node| node as usize + 1)).collect();
        record(out, &[], &[], &line)?;
    }
    writeln!(out, "\n$EndElements")
}

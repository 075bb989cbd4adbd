//! The command line. Only here does an error become a message and an exit status.

mod batch;

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Args, Parser, Subcommand};
use fetidp::{Comm, Job};
use fetidp_mesh::{Description, Mesh};

/// Set-up frees and takes many blocks of a few megabytes, which the system's allocator would map afresh each time.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const EXAMPLES: &str = "Examples:
  mpirun -n 8 fetidp --config hertz.toml
  fetidp --config hertz.toml --set mesh.cells=64 --output coarse.out
  fetidp mesh part.msh";

/// Solves contact problems of solid mechanics by FETI-DP, on any number of MPI ranks.
#[derive(Parser)]
#[command(version, after_help = EXAMPLES, args_conflicts_with_subcommands = true, subcommand_negates_reqs = true)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    solve: Solve,
}

#[derive(Args)]
struct Solve {
    /// The case file
    #[arg(long, value_name = "CASE.toml", required = true)]
    config: Option<PathBuf>,
    /// Override one key of the case, as in mesh.cells=128
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// The folder of the results [default: <case name>.out]
    #[arg(long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// Print nothing but errors
    #[arg(long)]
    quiet: bool,
    #[command(flatten)]
    batch: batch::Batch,
}

#[derive(Subcommand)]
enum Command {
    /// Describe a Gmsh or Abaqus mesh: cells, bodies, groups, extent and the worst cell
    Mesh {
        /// The .msh or .inp file
        file: PathBuf,
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Minimise a convex quadratic function of Matrix Market files under bounds, discs and inequalities
    Qp {
        /// The problem file
        #[arg(value_name = "PROBLEM.toml")]
        file: PathBuf,
        /// Override one key of the problem, as in method=newton
        #[arg(long, value_name = "KEY=VALUE")]
        set: Vec<String>,
        /// The folder of the results [default: <problem name>.out]
        #[arg(long, value_name = "DIR")]
        output: Option<PathBuf>,
    },
    /// Cut a mesh once, into a file of which each rank reads only its own part; name that file as mesh.file
    Partition {
        /// The .msh or .inp file
        file: PathBuf,
        /// How many subdomains [default: as a run would choose]
        #[arg(long, value_name = "N")]
        subdomains: Option<std::num::NonZeroUsize>,
        /// The file to write [default: the mesh's name, ending in .h5]
        #[arg(long, value_name = "FILE")]
        output: Option<PathBuf>,
    },
    /// Run a case for many values of its keys and numbers of ranks, and get a table and plots
    Study {
        /// The study file
        #[arg(value_name = "STUDY.toml")]
        file: PathBuf,
        /// The folder of the results [default: <study name>.out]
        #[arg(long, value_name = "DIR")]
        output: Option<PathBuf>,
    },
}

/// An exit status and its message.
type Outcome = Result<(), (u8, String)>;

fn main() -> ExitCode {
    let arguments = Arguments::try_parse();
    let launched =
        ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "PMIX_RANK"].iter().any(|name| std::env::var_os(name).is_some());
    let parallel = arguments.as_ref().is_ok_and(|arguments| arguments.command.is_none());
    if parallel {
        batch::catch_signal();
    }
    if !launched && std::env::var_os("OMPI_MCA_ess_singleton_isolated").is_none() {
        // SAFETY: no other thread exists yet. Without this, a lone Open MPI rank starts a daemon and needs `ssh`.
        unsafe { std::env::set_var("OMPI_MCA_ess_singleton_isolated", "1") };
    }
    if !launched && parallel && std::env::var_os("OMPI_MCA_orte_top_session_dir").is_none() {
        let own = std::env::temp_dir().join(format!("fetidp-mpi-{}", std::process::id()));
        // SAFETY: as above. Lone ranks would share one folder, which the first to end removes under the others.
        unsafe { std::env::set_var("OMPI_MCA_orte_top_session_dir", own) };
    }
    // Under a launcher even a serial command starts MPI, so that one rank alone runs it and prints.
    let comm = (launched || parallel).then(Comm::start).flatten();
    let outcome = match (arguments, &comm) {
        (Ok(Arguments { command: None, solve: arguments }), Some(comm)) => solve(arguments, comm),
        (arguments, Some(comm)) => comm.from_root(|| serial(arguments)),
        (arguments, None) => serial(arguments),
    };
    let Err((status, message)) = outcome else { return ExitCode::SUCCESS };
    // Before MPI ends: the first rank to exit with a failure makes the launcher kill the others.
    if comm.as_ref().is_none_or(Comm::is_root) {
        let _ = writeln!(std::io::stderr(), "error: {}", message.trim_start_matches("error: ").trim_end());
    }
    ExitCode::from(status)
}

fn solve(arguments: Solve, comm: &Comm) -> Outcome {
    let mut job =
        arguments.set.into_iter().fold(Job::new(arguments.config.unwrap_or_default()), Job::set).quiet(arguments.quiet);
    if let Some(folder) = arguments.output {
        job = job.output(folder);
    }
    arguments.batch.apply(job).run(comm).map(drop).map_err(|error| (error.exit_status(), error.to_string()))
}

fn serial(arguments: Result<Arguments, clap::Error>) -> Outcome {
    match arguments.map(|arguments| arguments.command) {
        Err(usage) if usage.use_stderr() => Err((2, usage.to_string())),
        Err(help) => print(help.to_string().trim_end()),
        Ok(None) => Err((1, "MPI did not start".into())),
        Ok(Some(Command::Study { file, output })) => {
            let program = std::env::current_exe().map_err(|error| (1, format!("cannot find this program: {error}")))?;
            fetidp_study::run(&file, output.as_deref(), &program, std::io::stdout())
                .map_err(|error| (error.exit_status(), error.to_string()))
        }
        Ok(Some(Command::Qp { file, set, output })) => print(
            fetidp_qp_files::run(&file, &set, output.as_deref())
                .map_err(|error| (error.exit_status(), error.to_string()))?,
        ),
        Ok(Some(Command::Partition { file, subdomains, output })) => {
            let output = output.unwrap_or_else(|| file.with_extension("h5"));
            let count = fetidp::partition(&file, subdomains.map(usize::from), &output)
                .map_err(|error| (error.exit_status(), error.to_string()))?;
            print(format!("{}: {count} subdomains", output.display()))
        }
        Ok(Some(Command::Mesh { file, json })) => {
            let description = Description::of(&mut Mesh::read(&file).map_err(|error| (2, error.to_string()))?);
            if json { print(serde_json::json!(description)) } else { print(description) }
        }
    }
}

fn print(text: impl std::fmt::Display) -> Outcome {
    match writeln!(std::io::stdout(), "{text:#}") {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => Err((1, format!("cannot print: {error}"))),
        _ => Ok(()),
    }
}

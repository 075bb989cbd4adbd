//! The share of this machine's memory bandwidth or matrix-product rate that each kernel reaches, on one core.
//!
//! `cargo bench --workspace --bench kernels`. Every memory-bound kernel cycles through more data than any cache holds.

use std::hint::black_box;
use std::rc::Rc;
use std::time::Instant;

use fetidp_linalg::dense::{Mat, add_product};
use fetidp_linalg::{BlockMatrix, Pattern, Symbolic, SymmetricTiles, Tiles, Workspace, dot, padded};

/// The program's own allocator, so that the data lie as they do there.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const BYTES: usize = 400 << 20;
const REPEATS: usize = 7;

fn best_seconds(mut work: impl FnMut()) -> f64 {
    let once = |_| {
        let start = Instant::now();
        work();
        start.elapsed().as_secs_f64()
    };
    (0..REPEATS).map(once).fold(f64::INFINITY, f64::min)
}

/// Bytes a second, when `apply` reads each of many copies of a thing of `bytes` once.
fn streaming<T>(bytes: usize, mut make: impl FnMut() -> T, mut apply: impl FnMut(&T)) -> f64 {
    let copies: Vec<T> = (0..BYTES / bytes).map(|_| make()).collect();
    (copies.len() * bytes) as f64 / best_seconds(|| copies.iter().for_each(&mut apply))
}

/// A definite matrix with the pattern of elasticity on a square or a cube of cells, and its inner and outer nodes.
fn lattice(dimension: usize, cells: u32) -> (BlockMatrix, Vec<u32>, Vec<u32>) {
    let strides: Vec<u32> = (0..dimension as u32).map(|axis| (cells + 1).pow(axis)).collect();
    let nodes = 0..(cells + 1).pow(dimension as u32);
    let place = |node: u32| strides.iter().map(move |stride| node / stride % (cells + 1));
    let corner = |node: u32, bits: u32| {
        node + (0..).zip(&strides).map(|(axis, stride)| (bits >> axis & 1) * stride).sum::<u32>()
    };
    let origins = nodes.clone().filter(|&node| place(node).all(|i| i < cells));
    let cliques: Vec<Vec<u32>> =
        origins.map(|node| (0..1 << dimension).map(|bits| corner(node, bits)).collect()).collect();
    let mut matrix =
        BlockMatrix::new(Pattern::of_cliques(nodes.clone().map(|_| dimension), cliques.iter().map(Vec::as_slice)));
    let n = dimension << dimension;
    let k: Vec<f64> = (0..n * n).map(|at| if at % (n + 1) == 0 { n as f64 } else { -1.0 }).collect();
    cliques.iter().for_each(|clique| matrix.add_clique(clique, &k));
    let (inner, outer) = nodes.partition(|&node| place(node).all(|i| 0 < i && i < cells));
    (matrix, inner, outer)
}

fn main() {
    let (first, second) = (vec![1.0; BYTES / 16], vec![2.0; BYTES / 16]);
    let bandwidth = BYTES as f64 / best_seconds(|| _ = black_box(dot(&first, &second)));
    drop((first, second));
    let (a, mut c) = (Mat::from_fn(1000, 1000, |i, j| (i + j) as f64), Mat::zeros(1000, 1000));
    let peak = 2e9 / best_seconds(|| add_product(c.as_mut(), 1.0, a.as_ref(), a.as_ref()));
    println!(
        "read bandwidth (a scalar product): {:.1} GB/s; matrix product: {:.1} Gflop/s",
        bandwidth / 1e9,
        peak / 1e9
    );
    let of_bandwidth =
        |name: String, rate: f64| println!("{name:<44} {:5.1} GB/s     {:3.0} %", rate / 1e9, 100.0 * rate / bandwidth);
    let of_peak =
        |name: String, rate: f64| println!("{name:<44} {:5.1} Gflop/s  {:3.0} %", rate / 1e9, 100.0 * rate / peak);

    let (x, mut y) = (vec![1.0; padded(1000)], vec![0.0; padded(1000)]);
    for n in [128, 160, 256, 600] {
        let rate =
            streaming(4 * n * (n + 1), || SymmetricTiles::new(a.submatrix(0, 0, n, n)), |s| s.product(&x, &mut y));
        of_bandwidth(format!("symmetric product, {n} unknowns"), rate);
    }
    let rate = streaming(8 * 1000 * 60, || Tiles::new(a.subcols(0, 60)), |phi| phi.add_product(&x, &mut y));
    of_bandwidth("coarse basis, 1000 by 60".into(), rate);

    let mut workspace = Workspace::default();
    let (square, inner, outer) = lattice(2, 20);
    let schur = Rc::new(Symbolic::new(square.pattern(), &inner, &outer));
    of_peak(
        "Schur complement, 20² cells".into(),
        schur.operations() / best_seconds(|| _ = workspace.factorise(&schur, &square)),
    );
    let (cube, ..) = lattice(3, 8);
    let whole = Rc::new(Symbolic::new(cube.pattern(), &(0..cube.pattern().blocks() as u32).collect::<Vec<_>>(), &[]));
    of_peak(
        "factorisation, 8³ cells".into(),
        whole.operations() / best_seconds(|| _ = workspace.factorise(&whole, &cube)),
    );
    let mut factorise = || workspace.factorise(&whole, &cube).expect("the matrix is definite").0;
    let (factor, n) = (factorise(), whole.eliminated());
    let seconds = best_seconds(|| factor.solve_many(Mat::from_fn(n, 64, |_, _| 1.0).as_mut()));
    of_peak("solve for 64 vectors, 8³ cells".into(), (4 * 64 * whole.entries()) as f64 / seconds);
    let mut scratch = Vec::new();
    let rate = streaming(8 * whole.entries(), factorise, |factor| factor.solve(&mut vec![1.0; n], &mut scratch));
    of_bandwidth("solve, 8³ cells (the factor counted once)".into(), rate);
}

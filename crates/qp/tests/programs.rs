//! Every method on seeded random programs: definite, semidefinite and degenerate, with and without a solution.

use fastrand::Rng;
use fetidp_qp::*;

type Dense = Vec<Vec<f64>>;

fn dot(x: &[f64], y: &[f64]) -> f64 {
    x.iter().zip(y).map(|(x, y)| x * y).sum()
}

fn times(a: &Dense, x: &[f64]) -> Vec<f64> {
    a.iter().map(|row| dot(row, x)).collect()
}

fn vector(random: &mut Rng, n: usize) -> Vec<f64> {
    (0..n).map(|_| 2.0 * random.f64() - 1.0).collect()
}

/// R Rᵀ.
fn gram(root: &Dense) -> Dense {
    root.iter().map(|row| times(root, row)).collect()
}

fn sparse(a: &Dense, factor: f64) -> Symmetric {
    Symmetric::new(a.len(), (0..a.len()).flat_map(|i| (0..=i).map(move |j| (i, j, factor * a[i][j]))))
}

/// The outcome of each method that takes the program.
fn by_all_methods(
    program: &Program,
    preconditioner: Option<Splitting>,
    most: usize,
) -> Vec<(&str, Result<Solution, Failure>)> {
    let solve = |&(name, method): &(&'static str, Method)| {
        let mut options = Options::default();
        (options.method, options.preconditioner, options.max_iterations) = (method, preconditioner, most);
        (name, program.solve(&options))
    };
    Method::NAMES.iter().map(solve).filter(|(_, result)| !matches!(result, Err(Failure::Unsuited(_)))).collect()
}

/// A program that is built around its minimum: the multipliers are chosen, and b follows from them.
struct Planted {
    program: Program,
    c: Dense,
    limits: Vec<f64>,
    minimum: f64,
    /// The units of x and of the gradient.
    length: f64,
    force: f64,
    is_definite: bool,
}

impl Planted {
    fn new(seed: u64) -> Self {
        let random = &mut Rng::with_seed(seed);
        let n = random.usize(1..20);
        let (is_definite, [length, force]) = (random.bool(), [(); 2].map(|_| 10f64.powi(random.i32(-8..9))));
        let rank = if is_definite { n + 3 } else { random.usize(..=n) };
        let a = gram(&(0..n).map(|_| vector(random, rank)).collect());
        let mut x = vector(random, n);
        let mut program = Program::new(sparse(&a, force / length), vec![0.0; n]);
        let [bounds, discs, rows, ordered] = [2, 3, 3, 4].map(|odds| random.u8(..odds) == 0);
        // A third of the active constraints carry no force.
        let multiplier = |random: &mut Rng| if random.u8(..3) == 0 { 0.0 } else { random.f64() };
        let mut push = vec![0.0; n];
        program.ordered = ordered;
        if ordered {
            x.sort_by(f64::total_cmp);
            for i in (1..n).filter(|i| !(seed as usize / i).is_multiple_of(3)) {
                let w = multiplier(random);
                (x[i], push[i - 1], push[i]) = (x[i - 1], push[i - 1] + w, push[i] - w);
            }
        }
        let mut in_disc = vec![false; n];
        for i in (1..n).step_by(if seed.is_multiple_of(5) { 1 } else { 3 }).filter(|_| discs) {
            let (radius, w) = (x[i - 1].hypot(x[i]), multiplier(random));
            let is_active = random.bool();
            program.discs.push(([i, i - 1], length * if is_active { radius } else { radius + random.f64() }));
            (i - 1..=i).filter(|_| is_active).for_each(|j| push[j] += w * x[j] / radius);
            in_disc[i - 1..=i].fill(!seed.is_multiple_of(7));
        }
        for i in (0..n).filter(|&i| bounds && !in_disc[i]) {
            for (bound, sign) in [(&mut program.lower[i], -1.0), (&mut program.upper[i], 1.0)] {
                match random.u8(..3) {
                    0 => (*bound, push[i]) = (length * x[i], push[i] + sign * multiplier(random)),
                    1 => *bound = length * (x[i] + sign * random.f64()),
                    _ => {}
                }
            }
        }
        let (mut c, mut limits) = (Dense::new(), Vec::new());
        for _ in 0..if rows { random.usize(1..=2 * n) } else { 0 } {
            let row = match (random.u8(..6), c.last()) {
                (0, Some(last)) => last.iter().map(|value| 3.0 * value).collect(),
                (1, Some(last)) => last.iter().map(|value| -value).collect(),
                _ => vector(random, n)
                    .into_iter()
                    .map(|value| if value.abs() < 0.4 { 0.0 } else { value })
                    .collect::<Vec<_>>(),
            };
            let (slack, w) = if random.bool() { (0.0, multiplier(random)) } else { (random.f64(), 0.0) };
            (0..n).for_each(|i| push[i] += w * row[i]);
            limits.push(length * (dot(&row, &x) + slack));
            program.inequalities.push(row.iter().copied().enumerate(), limits[c.len()]);
            c.push(row);
        }
        let b: Vec<f64> = times(&a, &x).iter().zip(&push).map(|(ax, push)| ax + push).collect();
        let minimum = force * length * (0.5 * dot(&x, &times(&a, &x)) - dot(&b, &x));
        program.rhs = b.iter().map(|b| force * b).collect();
        Planted { program, c, limits, minimum, length, force, is_definite }
    }

    /// The largest error in the optimality conditions, in the program's units.
    fn optimality(&self, solution: &Solution) -> f64 {
        let (program, x, w) = (&self.program, &solution.x, &solution.multipliers);
        let mut g = vec![0.0; x.len()];
        program.hessian.apply(x, &mut g);
        let mut pairs = Vec::new();
        for i in 0..x.len() {
            g[i] += w.upper[i] - w.lower[i] - program.rhs[i];
            pairs.extend([(w.lower[i], x[i] - program.lower[i]), (w.upper[i], program.upper[i] - x[i])]);
        }
        for (i, &w) in w.order.iter().enumerate() {
            (g[i], g[i + 1]) = (g[i] + w, g[i + 1] - w);
            pairs.push((w, x[i + 1] - x[i]));
        }
        for (&([i, j], radius), &w) in program.discs.iter().zip(&w.discs) {
            (g[i], g[j]) = (g[i] + w * x[i] / radius, g[j] + w * x[j] / radius);
            pairs.push((w, radius - x[i].hypot(x[j])));
        }
        for ((row, limit), &w) in self.c.iter().zip(&self.limits).zip(&w.inequalities) {
            (0..x.len()).for_each(|i| g[i] += w * row[i]);
            pairs.push((w, limit - dot(row, x)));
        }
        let complementarity = pairs.iter().map(|(w, slack)| (w / self.force).min(slack / self.length));
        g.iter().map(|g| g / self.force).chain(complementarity).fold(0.0, |worst, error| error.abs().max(worst))
    }
}

#[test]
fn all_methods_that_apply_find_the_planted_minimum() {
    let mut faults = Vec::new();
    for seed in 0..1500 {
        let planted = Planted::new(seed);
        let splittings = [None, Some(Splitting::Ssor(1.3)), Some(Splitting::Complete)];
        let preconditioner = splittings[seed as usize % 3].filter(|_| planted.is_definite);
        for (name, result) in by_all_methods(&planted.program, preconditioner, 200_000) {
            let summary = result.map(|solution| {
                let excess = (solution.objective - planted.minimum).abs() / (planted.force * planted.length);
                (solution.converged, excess, planted.optimality(&solution), solution.steps.total())
            });
            if !matches!(summary, Ok((true, ..1e-7, ..1e-7, _))) {
                faults.push(format!("seed {seed}, {name}: {summary:?}"));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

/// The nearest ascending sequence, by pooling adjacent violators.
fn ascending(z: &[f64]) -> Vec<f64> {
    let mut pools: Vec<(f64, usize)> = Vec::new();
    for &value in z {
        let (mut sum, mut count) = (value, 1);
        while let Some((earlier, size)) = pools.pop_if(|pool| pool.0 / pool.1 as f64 > sum / count as f64) {
            (sum, count) = (sum + earlier, count + size);
        }
        pools.push((sum, count));
    }
    pools.into_iter().flat_map(|(sum, count)| vec![sum / count as f64; count]).collect()
}

#[test]
fn box_and_ordered_problems_match_the_projected_gradient_method() {
    for seed in 0..60 {
        let random = &mut Rng::with_seed(seed);
        let n = random.usize(2..25);
        let a = gram(&(0..n).map(|_| vector(random, 2 * n + 4)).collect());
        let mut program = Program::new(sparse(&a, 1.0), vector(random, n).iter().map(|b| b * n as f64).collect());
        program.ordered = seed % 2 == 1;
        program.lower.fill(-0.3);
        program.upper.fill(if seed % 4 < 2 { 0.5 } else { f64::INFINITY });
        let step = 1.0 / a.iter().map(|row| row.iter().map(|a| a.abs()).sum()).fold(0.0, f64::max);
        let mut x = vec![0.0; n];
        for _ in 0..5000 {
            let z: Vec<f64> = (0..n).map(|i| x[i] - step * (dot(&a[i], &x) - program.rhs[i])).collect();
            x = if program.ordered { ascending(&z) } else { z }
                .iter()
                .map(|z| z.clamp(-0.3, program.upper[0]))
                .collect();
        }
        let minimum = 0.5 * dot(&x, &times(&a, &x)) - dot(&program.rhs, &x);
        for (name, result) in by_all_methods(&program, None, 200_000) {
            let solution = result.unwrap();
            assert!(solution.converged && (solution.objective / minimum - 1.0).abs() < 1e-9, "seed {seed}, {name}");
        }
    }
}

#[test]
fn a_program_without_a_solution_says_why() {
    let mut faults = Vec::new();
    let mut expect =
        |seed: u64, program: &Program, failure: Failure| {
            let wrong = by_all_methods(program, None, 2000)
                .into_iter()
                .filter(|(_, result)| result.as_ref().err() != Some(&failure));
            faults.extend(wrong.map(|(name, result)| {
                format!("seed {seed}, {name}: {failure:?}, not {:?}", result.map(|s| s.residuals))
            }));
        };
    for seed in 0..60 {
        let random = &mut Rng::with_seed(seed);
        let Planted { mut program, length, .. } = Planted::new(seed);
        let n = program.rhs.len();
        // Three rows that add up to 0 ≤ a little less.
        let (u, v) = (vector(random, n), vector(random, n));
        program.inequalities.push(u.iter().copied().enumerate(), length);
        program.inequalities.push(v.iter().copied().enumerate(), -2.0 * length);
        program.inequalities.push((0..n).map(|i| (i, -u[i] - v[i])), (1.0 - 0.1f64.powi(random.i32(0..5))) * length);
        expect(seed, &program, Failure::Infeasible);

        // Θ falls along an ascending, positive ray in the kernel of A.
        let n = n + 1;
        let ray: Vec<f64> = (1..=n).map(|i| i as f64).collect();
        let across = |v: Vec<f64>| (0..n).map(|i| v[i] - ray[i] * dot(&v, &ray) / dot(&ray, &ray)).collect::<Vec<_>>();
        let columns: Dense = (0..n).map(|_| across(vector(random, n))).collect();
        let mut a = gram(&(0..n).map(|i| columns.iter().map(|column| column[i]).collect()).collect());
        let b = across(vector(random, n)).iter().zip(&ray).map(|(b, ray)| b + 1e-3 * ray).collect();
        let mut program = Program::new(sparse(&a, length), b);
        program.lower.fill(if random.bool() { 0.0 } else { f64::NEG_INFINITY });
        program.ordered = random.u8(..3) == 0;
        if random.bool() {
            program.inequalities.push(across(vector(random, n)).into_iter().enumerate(), 1.0 / length);
        }
        expect(seed, &program, Failure::Unbounded);

        (0..n).for_each(|i| a[i][i] *= 1.0 - 1e-6);
        program.hessian = sparse(&a, length);
        expect(seed, &program, Failure::NegativeCurvature);
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn a_row_that_names_every_variable_keeps_the_factors_sparse() {
    // The nearest point of the simplex to z, whose entries are 0, 1/n, 2/n, …: z less a shift, where that is positive.
    let n = 5000;
    let z: Vec<f64> = (0..n).map(|i| i as f64 / n as f64).collect();
    let mut program = Program::new(Symmetric::new(n, (0..n).map(|i| (i, i, 1.0))), z.clone());
    program.lower.fill(0.0);
    program.inequalities.push((0..n).map(|i| (i, 1.0)), 1.0);
    let solution = program.solve(&Options::default()).unwrap();
    let shift = (z[n - 100..].iter().sum::<f64>() - 1.0) / 100.0;
    assert!(solution.converged && solution.x.iter().zip(z).all(|(x, z)| (x - (z - shift).max(0.0)).abs() < 1e-9));
    assert_eq!((solution.active_bounds, solution.active_inequalities), (n - 100, 1));
}

#[test]
fn better_preconditioners_take_cg_fewer_iterations() {
    // The five-point Laplacian on a square, with a diagonal that scaling makes uniform.
    let (side, n) = (24, 24 * 24);
    let across = (1..n).filter(|i| i % side > 0).map(|i| (i, i - 1, -1.0));
    let entries = (0..n).map(|i| (i, i, 4.0)).chain(across).chain((side..n).map(|i| (i, i - side, -1.0)));
    let program = Program::new(Symmetric::new(n, entries), vector(&mut Rng::with_seed(1), n));
    let counts =
        [Splitting::Jacobi, Splitting::Ssor(1.0), Splitting::Ssor(1.6), Splitting::Complete].map(|splitting| {
            let mut options = Options::default();
            (options.method, options.preconditioner) = (Method::Cg, Some(splitting));
            let solution = program.solve(&options).unwrap();
            assert!(solution.converged && solution.preconditioner_applications == solution.steps.total());
            solution.steps.total()
        });
    assert!(counts.is_sorted_by(|a, b| a > b) && counts[3] == 1, "{counts:?}");
}

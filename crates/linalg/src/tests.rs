use std::rc::Rc;

use crate::dense::{Cholesky, Mat, add_product, apply, apply_transposed, product};
use crate::*;

fn random_matrix(random: &mut fastrand::Rng, rows: usize, columns: usize) -> Mat<f64> {
    Mat::from_fn(rows, columns, |_, _| random.f64() - 0.5)
}

/// A random definite matrix, in sparse and dense form.
fn random_sparse(random: &mut fastrand::Rng) -> (BlockMatrix, Mat<f64>) {
    let blocks = random.u32(1..90);
    let (least, most) = [(1, 1), (2, 2), (3, 3), (1, 5)][random.usize(..4)];
    let sizes: Vec<usize> = (0..blocks).map(|_| random.usize(least..=most)).collect();
    let mut cliques: Vec<Vec<u32>> = (0..blocks).map(|block| vec![block]).collect();
    for _ in 0..random.u32(..2 * blocks) {
        let count = random.usize(1..5);
        cliques.push(random.choose_multiple(0..blocks, count));
    }
    let pattern = Pattern::of_cliques(sizes, cliques.iter().map(Vec::as_slice));
    let mut full = Mat::zeros(pattern.unknowns(), pattern.unknowns());
    let mut sparse = BlockMatrix::new(pattern.clone());
    for clique in &cliques {
        let unknowns: Vec<usize> = clique.iter().flat_map(|&block| pattern.range(block)).collect();
        let n = unknowns.len();
        let root = random_matrix(random, n, n + 3);
        let k = product(root.as_ref(), root.transpose());
        sparse.add_clique(clique, &(0..n * n).map(|at| k[(at / n, at % n)]).collect::<Vec<_>>());
        (0..n * n).for_each(|at| full[(unknowns[at / n], unknowns[at % n])] += k[(at / n, at % n)]);
    }
    (sparse, full)
}

#[test]
fn partial_factors_and_schur_complements_match_dense_algebra() {
    let mut random = fastrand::Rng::with_seed(7);
    let mut workspace = Workspace::default();
    for trial in 0..150 {
        let (sparse, full) = random_sparse(&mut random);
        let pattern = sparse.pattern();
        let roles: Vec<u8> = (0..pattern.blocks()).map(|_| if trial % 3 == 0 { 0 } else { random.u8(..6) }).collect();
        let having = |role: fn(u8) -> bool| (0..roles.len() as u32).filter(|&b| role(roles[b as usize])).collect();
        let (mut inner, outer): (Vec<u32>, Vec<u32>) = (having(|role| role < 4), having(|role| role == 4));
        let symbolic = Rc::new(Symbolic::new(pattern, &inner, &outer));
        let (factor, schur) = workspace.factorise(&symbolic, &sparse).unwrap();

        inner.sort_by_key(|&block| symbolic.position(block));
        let unknowns = |blocks: &[u32]| blocks.iter().flat_map(|&block| pattern.range(block)).collect::<Vec<_>>();
        let part = |a: &[usize], b: &[usize]| Mat::from_fn(a.len(), b.len(), |i, j| full[(a[i], b[j])]);
        let (i, b) = (unknowns(&inner), unknowns(&outer));
        let mut solved = part(&i, &b);
        let reference = Cholesky::new(part(&i, &i)).unwrap();
        reference.solve(solved.as_mut());
        let mut expected = part(&b, &b);
        add_product(expected.as_mut(), -1.0, part(&b, &i).as_ref(), solved.as_ref());
        assert!((schur - expected).norm_l2() < 1e-10, "trial {trial}");

        let mut expected = random_matrix(&mut random, i.len(), 19);
        let (mut many, mut one) = (expected.clone(), expected.clone());
        reference.solve(expected.as_mut());
        factor.solve_many(many.as_mut());
        (0..19).for_each(|j| factor.solve(one.col_as_slice_mut(j), &mut Vec::new()));
        assert!((many - &expected).norm_l2() < 1e-9 && (one - &expected).norm_l2() < 1e-9, "trial {trial}");
    }
}

#[test]
fn a_floating_chain_of_springs_is_singular() {
    let springs: Vec<[u32; 2]> = (0..20).map(|node| [node, node + 1]).collect();
    let mut chain = BlockMatrix::new(Pattern::of_cliques([1; 21], springs.iter().map(|spring| &spring[..])));
    for (spring, k) in springs.iter().zip((1..).map(|index| 0.1 * f64::from(index))) {
        chain.add_clique(spring, &[k, -k, -k, k]);
    }
    let symbolic = Rc::new(Symbolic::new(chain.pattern(), &(0..21).collect::<Vec<_>>(), &[]));
    assert_eq!(Workspace::default().factorise(&symbolic, &chain).err(), Some(Singular));
    chain.decouple(0, 0);
    assert!(Workspace::default().factorise(&symbolic, &chain).is_ok());
}

#[test]
fn tiled_products_match_plain_ones() {
    let mut random = fastrand::Rng::with_seed(3);
    let close = |a: &[f64], b: &[f64]| a.iter().zip(b).all(|(a, b)| (a - b).abs() < 1e-12);
    for n in 0..35 {
        let a = random_matrix(&mut random, n, n * 7 % 20);
        let x: Vec<f64> = (0..padded(n)).map(|i| if i < n { random.f64() } else { 0.0 }).collect();
        let (mut narrow, mut y) = (vec![0.0; a.ncols()], vec![0.0; x.len()]);
        Tiles::new(a.as_ref()).transposed_product(&x, &mut narrow);
        assert!(close(&narrow, &apply_transposed(&a, &x)));
        Tiles::new(a.as_ref()).add_product(&narrow, &mut y);
        assert!(close(&y, &apply(&a, &narrow)));
        SymmetricTiles::new(product(a.as_ref(), a.transpose()).as_ref()).product(&x, &mut y);
        assert!(close(&y, &apply(&a, &narrow)));
    }
}

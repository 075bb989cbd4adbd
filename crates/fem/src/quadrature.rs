//! Quadrature rules on the reference cells.

use std::f64::consts::PI;

use fetidp_mesh::CellType;

type Rule = Vec<([f64; 3], f64)>;

/// Points and positive weights that integrate polynomials of `degree` over the reference cell.
///
/// The degree holds for each direction of a line, quadrilateral or hexahedron. Up to degree 6 on triangles and 5 on
/// tetrahedra the rule has the cell's symmetry, so that results do not depend on which node comes first.
pub fn quadrature(cell_type: CellType, degree: usize) -> Vec<([f64; 3], f64)> {
    use CellType::*;
    match cell_type {
        Point | Line2 | Line3 | Quad4 | Quad8 | Quad9 | Hex8 | Hex20 | Hex27 => cube(cell_type.dimension(), degree),
        Tri3 | Tri6 => triangle(degree),
        Tet4 | Tet10 => tetrahedron(degree),
        Wedge6 | Wedge15 => extrude(&triangle(degree), 2, degree),
        Pyramid5 => cone(&cube(2, degree), 2, degree),
    }
}

/// A pyramid's gradients are constant along each ray from the apex, so its stiffness needs one layer of points.
pub(crate) fn pyramid_layer() -> Rule {
    cube(2, 3).into_iter().map(|([s, t, _], w)| ([0.75 * s, 0.75 * t, 0.25], w / 3.0)).collect()
}

/// The Gauss rule on [−1, 1], by Newton's method on the Legendre polynomial.
fn gauss(degree: usize) -> impl Iterator<Item = (f64, f64)> {
    let n = degree / 2 + 1;
    (0..n).map(move |i| {
        let mut x = -(PI * (i as f64 + 0.75) / (n as f64 + 0.5)).cos();
        let mut slope = 1.0;
        for _ in 0..8 {
            let (previous, p) = (2..=n)
                .map(|k| k as f64)
                .fold((1.0, x), |(previous, p), k| (p, ((2.0 * k - 1.0) * x * p - (k - 1.0) * previous) / k));
            slope = n as f64 * (x * p - previous) / (x * x - 1.0);
            x -= p / slope;
        }
        (x, 2.0 / ((1.0 - x * x) * slope * slope))
    })
}

fn cube(dimension: usize, degree: usize) -> Rule {
    (0..dimension).fold(vec![([0.0; 3], 1.0)], |rule, axis| extrude(&rule, axis, degree))
}

fn extrude(base: &Rule, axis: usize, degree: usize) -> Rule {
    let mut rule = Rule::new();
    for (z, wz) in gauss(degree) {
        for &(mut xi, w) in base {
            xi[axis] = z;
            rule.push((xi, w * wz));
        }
    }
    rule
}

/// The rule on the cone over `base` whose apex lies at 1 on `axis`.
fn cone(base: &Rule, axis: usize, degree: usize) -> Rule {
    let mut rule = extrude(base, axis, degree + axis);
    for (xi, w) in &mut rule {
        let depth = 0.5 * (1.0 - xi[axis]);
        *xi = xi.map(|x| x * depth);
        xi[axis] = 1.0 - depth;
        *w *= 0.5 * depth.powi(axis as i32);
    }
    rule
}

/// The rules of Strang and Fix, and of Dunavant.
fn triangle(degree: usize) -> Rule {
    let median = |a: f64, w: f64| [[a, a, 0.0], [1.0 - 2.0 * a, a, 0.0], [a, 1.0 - 2.0 * a, 0.0]].map(|x| (x, w / 2.0));
    match degree {
        0 | 1 => vec![([1.0 / 3.0, 1.0 / 3.0, 0.0], 0.5)],
        2 => median(1.0 / 6.0, 1.0 / 3.0).to_vec(),
        3 | 4 => {
            [median(0.4459484909159649, 0.22338158967801147), median(0.09157621350977074, 0.10995174365532187)].concat()
        }
        5 | 6 => {
            let (a, b) = (0.05314504984481695, 0.3103524510337844);
            let c = 1.0 - a - b;
            let general = [(a, b), (b, a), (a, c), (c, a), (b, c), (c, b)];
            let general = general.map(|(x, y)| ([x, y, 0.0], 0.08285107561837357 / 2.0));
            let inner = median(0.24928674517091043, 0.11678627572637937);
            [&inner[..], &median(0.06308901449150223, 0.05084490637020682), &general].concat()
        }
        _ => cone(&gauss(degree).map(|(x, w)| ([0.5 * (x + 1.0), 0.0, 0.0], 0.5 * w)).collect(), 1, degree),
    }
}

fn tetrahedron(degree: usize) -> Rule {
    let median = |a: f64, w: f64| {
        let b = 1.0 - 3.0 * a;
        [[a, a, a], [b, a, a], [a, b, a], [a, a, b]].map(|x| (x, w / 6.0))
    };
    match degree {
        0 | 1 => vec![([0.25; 3], 1.0 / 6.0)],
        2 => median((5.0 - 5f64.sqrt()) / 20.0, 0.25).to_vec(),
        3..=5 => {
            let a = 0.04550370412564965;
            let b = 0.5 - a;
            let edges = [[a, a, b], [a, b, a], [b, a, a], [a, b, b], [b, a, b], [b, b, a]];
            let edges = edges.map(|x| (x, 0.04254602077708147 / 6.0));
            let inner = median(0.3108859192633006, 0.11268792571801585);
            [&inner[..], &median(0.09273525031089123, 0.07349304311636196), &edges].concat()
        }
        _ => cone(&triangle(degree), 2, degree),
    }
}

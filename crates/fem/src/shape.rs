//! Shape functions. Each is written once, in terms of where its node lies, and differentiated automatically.

use std::array::from_fn;
use std::ops::{Add, Mul};

use fetidp_mesh::CellType;

/// Writes the value of each node's shape function at the reference point `xi`.
pub fn shape(cell_type: CellType, xi: [f64; 3], values: &mut [f64]) {
    evaluate(cell_type, xi, &mut values[..cell_type.node_count()], |jet| jet.value);
}

/// Writes the derivatives of each node's shape function with respect to the reference coordinates, at `xi`.
///
/// At a pyramid's apex, where they have no limit, they are those along its axis.
pub fn shape_gradients(cell_type: CellType, xi: [f64; 3], gradients: &mut [[f64; 3]]) {
    evaluate(cell_type, xi, &mut gradients[..cell_type.node_count()], |jet| jet.gradient);
}

#[inline(always)]
fn evaluate<T>(cell_type: CellType, xi: [f64; 3], out: &mut [T], pick: impl Fn(Jet) -> T) {
    use CellType::*;
    let x: [Jet; 3] = from_fn(|i| Jet { value: xi[i], gradient: from_fn(|j| f64::from(i == j)) });
    let d = cell_type.dimension();
    for (out, node) in out.iter_mut().zip(cell_type.reference_nodes()) {
        *out = pick(match cell_type {
            Point => ONE,
            Line2 | Quad4 | Hex8 => (0..d).fold(ONE, |n, i| n * linear(x[i], node[i])),
            Line3 | Quad9 | Hex27 => (0..d).fold(ONE, |n, i| n * quadratic(x[i], node[i])),
            Quad8 | Hex20 => serendipity(&x[..d], node),
            Tri3 | Tet4 => simplex(&x[..d], node).0,
            Tri6 | Tet10 => match simplex(&x[..d], node) {
                (l, true) => l * (l * 2.0 + -1.0),
                (product, false) => product * 4.0,
            },
            Wedge6 => simplex(&x[..2], node).0 * linear(x[2], node[2]),
            Wedge15 => match simplex(&x[..2], node) {
                (l, true) if node[2] == 0.0 => l * quadratic(x[2], 0.0),
                (l, true) => l * linear(x[2], node[2]) * (l * 2.0 + x[2] * node[2] + -2.0),
                (product, false) => product * linear(x[2], node[2]) * 4.0,
            },
            Pyramid5 => pyramid(x, node),
        });
    }
}

#[inline(always)]
fn linear(x: Jet, node: f64) -> Jet {
    x * (0.5 * node) + 0.5
}

#[inline(always)]
fn quadratic(x: Jet, node: f64) -> Jet {
    if node == 0.0 { x * x * -1.0 + 1.0 } else { x * (x + node) * 0.5 }
}

#[inline(always)]
fn serendipity(x: &[Jet], node: &[f64; 3]) -> Jet {
    let axes = || x.iter().zip(node);
    let product = axes().fold(ONE, |n, (&x, &at)| n * if at == 0.0 { quadratic(x, at) } else { linear(x, at) });
    if node[..x.len()].contains(&0.0) {
        return product;
    }
    product * axes().fold(ONE * (1.0 - x.len() as f64), |sum, (&x, &at)| sum + x * at)
}

/// The product of the barycentric coordinates that are not zero at the node, and whether there is only one.
#[inline(always)]
fn simplex(x: &[Jet], node: &[f64; 3]) -> (Jet, bool) {
    let first = (x.iter().fold(ONE, |l, &x| l + x * -1.0), 1.0 - node[..x.len()].iter().sum::<f64>());
    let coordinates = x.iter().copied().zip(node.iter().copied()).chain([first]);
    coordinates.filter(|&(_, at)| at > 0.0).fold((ONE, false), |(n, _), (l, at)| (n * l, at == 1.0))
}

/// The rational functions that are linear on the triangles and bilinear on the base, so that neighbours conform.
#[inline(always)]
fn pyramid([x, y, z]: [Jet; 3], node: &[f64; 3]) -> Jet {
    if node[2] == 1.0 {
        return z;
    }
    let depth = z * -1.0 + 1.0;
    let (s, t) = if depth.value == 0.0 { (0.0, 0.0) } else { (x.value / depth.value, y.value / depth.value) };
    let xy_over_depth = Jet { value: s * y.value, gradient: [t, s, s * t] };
    (depth + x * node[0] + y * node[1] + xy_over_depth * (node[0] * node[1])) * 0.25
}

/// A value with its derivatives.
#[derive(Clone, Copy)]
struct Jet {
    value: f64,
    gradient: [f64; 3],
}

const ONE: Jet = Jet { value: 1.0, gradient: [0.0; 3] };

impl Add for Jet {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { value: self.value + other.value, gradient: from_fn(|i| self.gradient[i] + other.gradient[i]) }
    }
}

impl Add<f64> for Jet {
    type Output = Self;
    #[inline(always)]
    fn add(self, constant: f64) -> Self {
        Self { value: self.value + constant, ..self }
    }
}

impl Mul for Jet {
    type Output = Self;
    #[inline(always)]
    #[allow(clippy::suspicious_arithmetic_impl)] // The product rule.
    fn mul(self, other: Self) -> Self {
        let gradient = from_fn(|i| self.gradient[i] * other.value + self.value * other.gradient[i]);
        Self { value: self.value * other.value, gradient }
    }
}

impl Mul<f64> for Jet {
    type Output = Self;
    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        Self { value: self.value * factor, gradient: from_fn(|i| self.gradient[i] * factor) }
    }
}

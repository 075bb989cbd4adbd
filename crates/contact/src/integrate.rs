//! The mortar integrals over the covered part of one slave face.

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::f64::consts::TAU;

use fetidp_fem::quadrature;
use fetidp_mesh::CellType;

use crate::Surface;
use crate::face::{Face, Facet, MAX_NODES, Nodal, inner};
use crate::polygon::{Polygon, wedge};
use crate::sight::Piece;
use crate::vector::{Frame, Vector, add_scaled, combine, norm, sub, unit};

const HIGHEST_DEGREE: usize = 41;

type Rule = Vec<(Vector, f64)>;

/// Quadrature rules by the number of corners and the degree, each made when first needed.
pub(crate) struct Rules([[OnceCell<Rule>; HIGHEST_DEGREE + 1]; 4]);

impl Rules {
    pub fn new() -> Self {
        Self([const { [const { OnceCell::new() }; HIGHEST_DEGREE + 1] }; 4])
    }

    fn get(&self, cell_type: CellType, degree: usize) -> &Rule {
        let degree = degree.min(HIGHEST_DEGREE);
        self.0[cell_type.corner_count() - 1][degree].get_or_init(|| quadrature(cell_type, degree))
    }
}

/// Integrals of the slave face's shape functions N.
#[derive(Default)]
pub(crate) struct Moments {
    /// ∫ Nₐ N_b.
    pub mass: [Nodal; MAX_NODES],
    /// ∫ Nₐ n, with the slave's unit normal n.
    pub normal: [Vector; MAX_NODES],
    /// For each master node, the integrals of its shape function times Nₐ.
    pub master: BTreeMap<u32, Nodal>,
}

impl Moments {
    /// The integrals over the whole face, with no master.
    pub fn whole(face: &Face, axisymmetric: bool, rules: &Rules) -> Self {
        let mut moments = Self::default();
        let degree = if face.nodes.len() > face.cell_type.corner_count() { 6 } else { 4 };
        for &(xi, weight) in rules.get(face.cell_type, degree) {
            moments.add_point(face, axisymmetric, &face.values(xi), face.area_vector(xi), weight);
        }
        moments
    }

    /// ∫ Nₐ.
    pub fn areas(&self) -> Nodal {
        self.mass.map(|row| row.iter().sum())
    }

    /// ∫ Nₐ f, for the function f with these coefficients.
    pub fn times(&self, f: &Nodal) -> Nodal {
        self.mass.map(|row| inner(&row, f))
    }

    /// Returns the area that the point stands for.
    fn add_point(&mut self, face: &Face, axisymmetric: bool, values: &Nodal, area: Vector, mut weight: f64) -> f64 {
        if axisymmetric {
            weight *= TAU * (face.origin[0] + face.offset(values)[0]).max(0.0);
        }
        let (n, measure) = (face.nodes.len(), weight * norm(area));
        for a in 0..n {
            self.normal[a] = add_scaled(self.normal[a], weight * values[a], area);
            for b in 0..n {
                self.mass[a][b] += measure * values[a] * values[b];
            }
        }
        measure
    }

    /// Adds the pieces of one facet of the slave face.
    ///
    /// A facet only says which reference points belong to a piece. Positions and areas are those of the true faces.
    pub fn add_facet(&mut self, [slave, master]: [&Surface; 2], facet: &Facet, pieces: &[Piece], rules: &Rules) {
        let (face, frame) = (Face::new(slave, facet.face), facet.frame());
        let window = Polygon::shadow(facet, &frame);
        let reference = facet.reference_corners(&face);
        let reference_area = Polygon::new(reference.into_iter().take(facet.count)).area();
        let is_flat = !facet.curved && window.vertices().iter().all(|x| x[2].abs() <= 1e-9 * facet.size);
        for piece in pieces {
            let other = Face::new(master, piece.master.face);
            let other_reference = piece.master.reference_corners(&other);
            let highest = face.degree().max(other.degree()) + usize::from(slave.axisymmetric);
            let bend = if facet.curved || piece.master.curved { 2 } else { 0 };
            // No patch test is exact on a face that is not flat, so it is spared the last digits.
            let digits = if is_flat { 11.0 } else { 5.0 };
            let distortion = excess_degree(&window, piece, digits).max(excess_degree(&piece.shadow, piece, digits));
            let degree = highest + (face.degree() + bend).max(distortion);

            let mut mixed = [[0.0; MAX_NODES]; MAX_NODES];
            for_each_point(&piece.polygon, degree, rules, |x, weight| {
                let (corners, stretch) = window.invert(x);
                let xi = combine(&corners, &reference);
                let values = face.values(xi);
                let (area, weight) = match is_flat {
                    true => (facet.normal, weight),
                    false => (face.area_vector(xi), weight * reference_area / stretch),
                };
                if !weight.is_finite() {
                    return;
                }
                let measure = self.add_point(&face, slave.axisymmetric, &values, area, weight);
                let mut opposite = combine(&piece.shadow.invert(x).0, &other_reference);
                if facet.curved || piece.master.curved {
                    // Along the facet's normal, an interference would vary from node to node, and the pressure with it.
                    let start = add_scaled(sub(face.origin, other.origin), 1.0, face.offset(&values));
                    opposite = project(&other, &Frame::new(start, unit(area), frame.axes[0]), opposite);
                }
                let theirs = other.values(opposite);
                for m in 0..other.nodes.len() {
                    for a in 0..face.nodes.len() {
                        mixed[m][a] += measure * theirs[m] * values[a];
                    }
                }
            });
            for (&node, column) in other.nodes.iter().zip(mixed) {
                let sum = self.master.entry(node).or_default();
                sum.iter_mut().zip(column).for_each(|(sum, term)| *sum += term);
            }
        }
    }
}

/// The degrees to add for a quadrilateral that is no parallelogram.
///
/// Its shape functions hold the root of an affine function, the Jacobian squared, so the error of a rule falls with
/// each degree by the Jacobian's relative variation over the piece.
fn excess_degree(shadow: &Polygon, piece: &Piece, digits: f64) -> usize {
    if shadow.vertices().len() < 4 {
        return 0;
    }
    let stretches = piece.polygon.vertices().iter().map(|&x| shadow.invert(x).1);
    let (low, high) = stretches.fold((f64::MAX, 0.0), |(low, high), s| (s.min(low), s.max(high)));
    ((digits / ((high + low) / (high - low)).log10()) as usize).min(HIGHEST_DEGREE)
}

fn for_each_point(polygon: &Polygon, degree: usize, rules: &Rules, mut visit: impl FnMut(Vector, f64)) {
    let vertices = polygon.vertices();
    if let &[from, to] = vertices {
        for &(xi, weight) in rules.get(CellType::Line2, degree) {
            visit(add_scaled(from, 0.5 * (1.0 + xi[0]), sub(to, from)), 0.5 * weight * polygon.area());
        }
    }
    for pair in vertices[1..].windows(2) {
        let (s, t) = (sub(pair[0], vertices[0]), sub(pair[1], vertices[0]));
        for &(xi, weight) in rules.get(CellType::Tri3, degree) {
            visit(add_scaled(add_scaled(vertices[0], xi[0], s), xi[1], t), weight * wedge(s, t).abs());
        }
    }
}

/// The reference point of `face` on the normal of `frame`, whose origin is measured from the face's first node.
///
/// Newton's method finds it; if it is not near `guess`, that stands.
fn project(face: &Face, frame: &Frame, guess: Vector) -> Vector {
    let mut xi = guess;
    for _ in 0..12 {
        let miss = frame.turn(sub(frame.origin, face.offset(&face.values(xi))));
        let [s, t] = face.tangents(xi).map(|tangent| frame.turn(tangent));
        let step = [wedge(miss, t) / wedge(s, t), wedge(s, miss) / wedge(s, t), 0.0];
        xi = add_scaled(xi, 1.0, step);
        if norm(step) < 1e-7 && norm(sub(xi, guess)) < 0.5 {
            return xi;
        }
    }
    guess
}

//! Vectors in space.

pub type Vector = [f64; 3];

pub fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

pub fn length(a: Vector) -> f64 {
    dot(a, a).sqrt()
}

/// a + `factor` b.
pub fn combine(a: Vector, factor: f64, b: Vector) -> Vector {
    std::array::from_fn(|k| a[k] + factor * b[k])
}

/// The part of a that is orthogonal to a unit vector.
pub fn across(a: Vector, unit: Vector) -> Vector {
    combine(a, -dot(a, unit), unit)
}

/// The first entries of a slice, padded with zeros.
pub fn padded(values: &[f64]) -> Vector {
    std::array::from_fn(|k| values.get(k).copied().unwrap_or(0.0))
}

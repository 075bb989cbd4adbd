//! Nonlinear materials whose stress follows from the present strain alone.

/// An isotropic material with a convex energy W = U(e₀) + V(s).
///
/// e₀ is the trace of the strain, e′ its deviator in three dimensions, and s = √(½ e′:e′).
pub trait NonlinearMaterial {
    /// The state at a strain; `None` outside the range of the law.
    fn at(&self, e0: f64, s: f64) -> Option<MaterialState>;
}

/// The bulk modulus k and the shear modulus μ.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Moduli {
    /// k.
    pub bulk: f64,
    /// μ.
    pub shear: f64,
}

/// What a material does at one strain.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MaterialState {
    /// W.
    pub energy: f64,
    /// k = U′/e₀ and μ = V′/4s, so that the stress is k e₀ I + 2μ e′.
    pub secant: Moduli,
    /// U″ and V″/4.
    pub tangent: Moduli,
}

/// The deformation theory of plasticity of Blaheta and Kohut (1993): k = k₀/(1 − α k₀ e₀) and μ = a/(b + s).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DeformationPlasticity {
    /// The bulk modulus at rest; positive.
    pub k0: f64,
    /// The mean pressure stays below 1/α; not negative.
    pub alpha: f64,
    /// The shear stress stays below 2a; positive.
    pub a: f64,
    /// The s at which μ has halved; positive.
    pub b: f64,
}

impl NonlinearMaterial for DeformationPlasticity {
    fn at(&self, e0: f64, s: f64) -> Option<MaterialState> {
        let Self { k0, alpha, a, b } = *self;
        let t = alpha * k0 * e0;
        let energy = k0 * e0 * e0 * log_remainder(-t) + 4.0 * a / b * s * s * log_remainder(s / b);
        let secant = Moduli { bulk: k0 / (1.0 - t), shear: a / (b + s) };
        let tangent = Moduli { bulk: secant.bulk / (1.0 - t), shear: secant.shear * b / (b + s) };
        (t < 1.0 && energy.is_finite()).then_some(MaterialState { energy, secant, tangent })
    }
}

/// (x − ln(1 + x))/x², by its series where the difference would cancel.
fn log_remainder(x: f64) -> f64 {
    if x.abs() < 0.03 {
        (2..13).rev().fold(0.0, |sum, n| 1.0 / f64::from(n) - x * sum)
    } else {
        (x - x.ln_1p()) / x / x
    }
}

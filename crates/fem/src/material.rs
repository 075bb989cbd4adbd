//! The equations and their coefficients.

use serde::{Deserialize, Serialize};

/// The equation that is solved.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Physics {
    /// −div(k grad u) = f, in the dimension of the cell.
    Scalar,
    /// Elasticity in the xy plane with no strain along z, per unit thickness.
    PlaneStrain,
    /// Elasticity in the xy plane with no stress along z, per unit thickness.
    PlaneStress,
    /// Elasticity of a body of revolution: x is the radius, y the axis and z the hoop direction.
    Axisymmetric,
    /// Elasticity in three dimensions.
    Solid,
}

impl Physics {
    /// Unknowns at each node.
    pub fn components(self) -> usize {
        match self {
            Self::Scalar => 1,
            Self::PlaneStrain | Self::PlaneStress | Self::Axisymmetric => 2,
            Self::Solid => 3,
        }
    }
}

/// An isotropic linear material.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Material {
    /// For [`Physics::Scalar`].
    Conductor {
        /// The coefficient k.
        conductivity: f64,
    },
    /// For every other kind of [`Physics`].
    Elastic {
        /// Young's modulus.
        young: f64,
        /// Poisson's ratio.
        poisson: f64,
    },
}

/// A material as the kernels use it.
#[derive(Clone, Copy)]
pub(crate) enum Law {
    Diffusion {
        conductivity: f64,
    },
    /// σ = λ tr(ε) I + 2μ ε, but in two dimensions σ_zz takes `lambda_z` for λ.
    Hooke {
        lambda: f64,
        mu: f64,
        lambda_z: f64,
    },
}

impl Law {
    pub fn new(physics: Physics, material: &Material) -> Self {
        match *material {
            Material::Conductor { conductivity } => {
                assert!(physics == Physics::Scalar, "{physics:?} needs an elastic material");
                Self::Diffusion { conductivity }
            }
            Material::Elastic { young, poisson } => {
                assert!(physics != Physics::Scalar, "a scalar problem needs a conductor");
                let mu = young / (2.0 * (1.0 + poisson));
                if physics == Physics::PlaneStress {
                    Self::Hooke { lambda: young * poisson / (1.0 - poisson * poisson), mu, lambda_z: 0.0 }
                } else {
                    let lambda = 2.0 * mu * poisson / (1.0 - 2.0 * poisson);
                    Self::Hooke { lambda, mu, lambda_z: lambda }
                }
            }
        }
    }
}

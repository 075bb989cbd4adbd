//! Invariants of a stress given as xx, yy, zz, xy, yz, xz.

/// The von Mises equivalent stress.
pub fn von_mises(&[xx, yy, zz, xy, yz, xz]: &[f64; 6]) -> f64 {
    let normal = (xx - yy).powi(2) + (yy - zz).powi(2) + (zz - xx).powi(2);
    (0.5 * normal + 3.0 * (xy * xy + yz * yz + xz * xz)).sqrt()
}

/// The principal stresses, largest first.
pub fn principal_stresses(stress: &[f64; 6]) -> [f64; 3] {
    // Jacobi's rotations, because the cubic's closed form loses half the digits where two roots meet, as in a bar.
    let &[xx, yy, zz, xy, yz, xz] = stress;
    let (mut normal, mut shear) = ([xx, yy, zz], [yz, xz, xy]);
    let negligible = f64::EPSILON * stress.iter().map(|s| s.abs()).sum::<f64>();
    for r in (0..3).cycle().take(30) {
        let (p, q) = ((r + 1) % 3, (r + 2) % 3);
        if shear[r].abs() > negligible {
            let cotangent = (normal[q] - normal[p]) / (2.0 * shear[r]);
            let tangent = cotangent.signum() / (cotangent.abs() + (1.0 + cotangent * cotangent).sqrt());
            let cosine = 1.0 / (1.0 + tangent * tangent).sqrt();
            normal[p] -= tangent * shear[r];
            normal[q] += tangent * shear[r];
            (shear[r], shear[q], shear[p]) =
                (0.0, cosine * (shear[q] - tangent * shear[p]), cosine * (shear[p] + tangent * shear[q]));
        } else if shear.iter().all(|s| s.abs() <= negligible) {
            break;
        }
    }
    normal.sort_unstable_by(|a, b| b.total_cmp(a));
    normal
}

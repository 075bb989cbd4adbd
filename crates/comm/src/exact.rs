//! Sums without rounding, and so without an order: a fixed-point number as wide as the range of `f64`.

const DIGIT_BITS: usize = 32;
const DIGITS: usize = 67;

/// Base-2³² digits from 2⁻¹⁰⁷⁴ upwards, each with room for 2³¹ carries, then a count of non-finite terms.
/// Two sums add digit by digit, so MPI's integer reduction combines them.
pub type Sum = [i64; DIGITS + 1];

pub const ZERO: Sum = [0; DIGITS + 1];

pub fn add(sum: &mut Sum, value: f64) {
    if !value.is_finite() {
        sum[DIGITS] += 1;
        return;
    }
    let exponent = (value.to_bits() >> 52 & 0x7ff) as usize;
    let mantissa = value.to_bits() & ((1 << 52) - 1) | u64::from(exponent > 0) << 52;
    let position = exponent.max(1) - 1;
    let shifted = u128::from(mantissa) << (position % DIGIT_BITS);
    let sign = if value < 0.0 { -1 } else { 1 };
    for k in 0..3 {
        sum[position / DIGIT_BITS + k] += sign * i64::from((shifted >> (k * DIGIT_BITS)) as u32);
    }
}

/// The sum to within one unit in the last place; NaN if a term was not finite.
pub fn round(sum: &mut Sum) -> f64 {
    if sum[DIGITS] != 0 {
        return f64::NAN;
    }
    let digits = &mut sum[..DIGITS];
    carry(digits);
    let negative = digits[DIGITS - 1] < 0;
    if negative {
        digits.iter_mut().for_each(|digit| *digit = -*digit);
        carry(digits);
    }
    let lowest = digits.iter().rposition(|&digit| digit != 0).unwrap_or(0).saturating_sub(2);
    let leading = (0..3).map(|k| (digits[lowest + k] as u128) << (k * DIGIT_BITS)).sum::<u128>() as f64;
    // In two factors, since the whole power of two may be out of range.
    let half_scale = 2f64.powi((lowest * DIGIT_BITS) as i32 / 2 - 537);
    leading * half_scale * if negative { -half_scale } else { half_scale }
}

fn carry(digits: &mut [i64]) {
    for k in 0..digits.len() - 1 {
        digits[k + 1] += digits[k] >> DIGIT_BITS;
        digits[k] &= (1 << DIGIT_BITS) - 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn total(values: &[f64]) -> f64 {
        let mut sum = ZERO;
        values.iter().for_each(|&value| add(&mut sum, value));
        round(&mut sum)
    }

    #[test]
    fn one_term_comes_back_unchanged() {
        for value in [0.0, 1.0, -0.1, 5e-324, -3e-310, f64::MIN_POSITIVE, f64::MAX, -1.2345e200] {
            assert_eq!(total(&[value]), value);
        }
    }

    #[test]
    fn huge_terms_cancel_without_trace_in_any_order() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut values: Vec<f64> = (0..200).map(|_| random.f64() * 10f64.powi(random.i32(-200..200))).collect();
        values.extend(values.clone().iter().map(|value| -value));
        values.push(-0.3);
        for _ in 0..20 {
            random.shuffle(&mut values);
            assert_eq!(total(&values), -0.3);
        }
    }

    #[test]
    fn a_non_finite_term_spoils_the_sum() {
        assert!(total(&[1.0, f64::INFINITY]).is_nan());
    }
}

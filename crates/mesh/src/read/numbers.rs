//! Numbers as mesh files write them, and the map from the user's numbers to indices.

use std::collections::HashMap;

/// Cubes of lengths must not overflow.
const LARGEST_REAL: f64 = 1e100;

#[inline]
pub fn whole(text: &[u8]) -> Option<u64> {
    let digits = text.strip_prefix(b"+").unwrap_or(text);
    let append = |value: u64, byte: &u8| {
        byte.is_ascii_digit().then_some(())?;
        value.checked_mul(10)?.checked_add(u64::from(byte - b'0'))
    };
    digits.iter().try_fold(0, append).filter(|_| !digits.is_empty())
}

/// Also Fortran's `1.0D+3`, and its `1.0-100`, where a long exponent has pushed out the letter.
#[inline]
pub fn real(text: &str) -> Option<f64> {
    let fortran = || {
        let at = text.rfind(['d', 'D']).or_else(|| text.rfind(['+', '-']).filter(|_| text.contains('.')))?;
        let exponent = text[at..].strip_prefix(['d', 'D']).unwrap_or(&text[at..]);
        format!("{}e{exponent}", &text[..at]).parse().ok()
    };
    text.parse().ok().or_else(fortran).filter(|&value| is_in_range(value))
}

pub fn is_in_range(value: f64) -> bool {
    value.abs() <= LARGEST_REAL
}

/// Finds the position of a label in a list. Its size follows the length of the list, however large the labels.
pub enum Numbering {
    Dense { first: u64, positions: Vec<u32> },
    Sparse(HashMap<u64, u32>),
}

impl Numbering {
    const ABSENT: u32 = u32::MAX;

    /// Fails with the position of the first label that comes a second time.
    pub fn new(labels: &[u64]) -> Result<Numbering, usize> {
        let first = labels.iter().copied().min().unwrap_or(0);
        let span = labels.iter().map(|label| label - first).max().unwrap_or(0);
        let mut numbering = match span <= 8 * labels.len() as u64 {
            true => Numbering::Dense { first, positions: vec![Self::ABSENT; span as usize + 1] },
            false => Numbering::Sparse(HashMap::with_capacity(labels.len())),
        };
        for (position, &label) in (0u32..).zip(labels) {
            let slot = match &mut numbering {
                Numbering::Dense { first, positions } => &mut positions[(label - *first) as usize],
                Numbering::Sparse(positions) => positions.entry(label).or_insert(Self::ABSENT),
            };
            if std::mem::replace(slot, position) != Self::ABSENT {
                return Err(position as usize);
            }
        }
        Ok(numbering)
    }

    #[inline]
    pub fn position(&self, label: u64) -> Option<u32> {
        match self {
            Numbering::Dense { first, positions } => {
                let offset = usize::try_from(label.checked_sub(*first)?).ok()?;
                positions.get(offset).copied().filter(|&position| position != Self::ABSENT)
            }
            Numbering::Sparse(positions) => positions.get(&label).copied(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reals_in_every_spelling() {
        for text in ["1000", "1000.", "+1e3", "1.0E+003", "1.0D+3", ".1d4", "1.0+3", "10000.-1"] {
            assert_eq!(real(text), Some(1000.0), "{text}");
        }
        for text in ["", "-", "nan", "inf", "1e400", "1e200", "1,5", "1-3", "1.0-2.0", "d3", "1.0 2.0"] {
            assert_eq!(real(text), None, "{text}");
        }
    }
}

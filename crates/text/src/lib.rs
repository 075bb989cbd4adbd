//! Text input as people save and type it.

use std::borrow::Cow;

use encoding_rs::{Encoding, WINDOWS_1252};

/// Decodes by the byte-order mark (UTF-8, UTF-16) if there is one, else as UTF-8, else as Windows-1252.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    if let Some((encoding, mark_length)) = Encoding::for_bom(bytes) {
        return encoding.decode_without_bom_handling(&bytes[mark_length..]).0;
    }
    match std::str::from_utf8(bytes) {
        Ok(text) => Cow::Borrowed(text),
        Err(_) => WINDOWS_1252.decode_without_bom_handling(bytes).0,
    }
}

/// The known word that `word` is most likely a slip for, if any is close. Ties go to the first.
pub fn nearest<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = word.to_lowercase();
    let length = word.chars().count();
    let tolerated = (length / 3).max(1);
    let distance = |candidate: &str| {
        let candidate = candidate.to_lowercase();
        let candidate_length = candidate.chars().count();
        if length.abs_diff(candidate_length) <= tolerated {
            let edits = strsim::osa_distance(&word, &candidate);
            if edits <= tolerated && edits < length.max(candidate_length) {
                return Some(edits);
            }
        }
        // A shortened or lengthened name (`tol`, `youngs_modulus`) ranks behind every typing slip.
        let is_part = length.min(candidate_length) >= 3 && (candidate.contains(&word) || word.contains(&candidate));
        is_part.then(|| tolerated + 1 + length.abs_diff(candidate_length))
    };
    known
        .into_iter()
        .filter_map(|candidate| Some((distance(candidate)?, candidate)))
        .min_by_key(|&(edits, _)| edits)
        .map(|(_, candidate)| candidate)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let text = "Träger €";
        let units = || "\u{feff}Träger €".encode_utf16();
        assert_eq!(decode(text.as_bytes()), text);
        assert_eq!(decode("\u{feff}Träger €".as_bytes()), text);
        assert_eq!(decode(b"Tr\xe4ger \x80"), text);
        assert_eq!(decode(&units().flat_map(u16::to_le_bytes).collect::<Vec<_>>()), text);
        assert_eq!(decode(&units().flat_map(u16::to_be_bytes).collect::<Vec<_>>()), text);
    }

    #[test]
    fn slips_are_matched_and_strangers_are_not() {
        let known = ["young", "poisson", "tolerance", "x"];
        assert_eq!(nearest("yuong", known), Some("young"));
        assert_eq!(nearest("POISON", known), Some("poisson"));
        assert_eq!(nearest("tol", known), Some("tolerance"));
        assert_eq!(nearest("youngs_modulus", known), Some("young"));
        assert_eq!(nearest("density", known), None);
        assert_eq!(nearest("q", known), None);
    }
}

//! Abaqus and CalculiX input files.
//!
//! `source` yields the lines across includes, `parse` files them in a [`deck::Deck`] under the user's own numbers and
//! names, and `assemble` places the instances and resolves those numbers and names.

mod assemble;
mod deck;
mod element_type;
mod frame;
mod keyword;
mod parse;
mod sets;
mod source;

use std::path::Path;

use super::draft::Draft;
use crate::error::Result;

pub fn read(bytes: &[u8], path: &Path) -> Result<Draft> {
    let mut source = source::Source::default();
    let mut parser = parse::Parser::default();
    source.read(bytes, path, &mut parser)?;
    let built = parser.finish().and_then(|deck| assemble::assemble(&deck, source.bytes));
    built.map_err(|(place, error)| source.locate(place, error))
}

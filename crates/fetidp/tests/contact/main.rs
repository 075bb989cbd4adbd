//! Contact and friction through the program, against statics and closed forms.

mod blocks;
#[path = "../common/mod.rs"]
mod common;
mod friction;
mod hard_cases;
mod patch;
mod scaling;
mod shipped;
mod table;

//! The engines that work on single bits: terms become gates, for a SAT solver or a decision diagram.

mod blast;
mod diagram;
mod gates;
mod sat;
mod words;

pub(super) use blast::Blasted;
pub(super) use gates::Wire;

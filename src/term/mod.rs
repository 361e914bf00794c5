//! The term graph: functions as shared bit-vector expressions, in normal forms that make faithful ports one node.
//!
//! - [`Graph`] holds the [`Node`]s. Its constructors normalise, unless it is [raw](Graph::raw).
//! - [`Graph::simplify`] and [`Graph::substitute`] rebuild terms at the widths that are really needed.
//! - [`Graph::lower`] spells the normal forms out in plain operations, for sweeps and solvers.
//! - [`execute`] runs a program on [`Symbolic`] arguments, and gives how it ends for every input.
//! - [`Graph::evaluate`] says what every node means.

mod build;
mod evaluate;
mod excerpt;
mod execute;
mod graph;
mod lower;
mod node;
mod normal;
mod number;
mod rebuild;
mod special;
mod symbolic;

pub use evaluate::all_ones;
pub use execute::execute;
pub use graph::{Graph, Origin};
pub use node::{Node, Op, Run, Sum, TableId, Term, Xor};
#[cfg(test)]
pub use normal::tests::seeds;
pub use number::{Calculator, Cannot, Float, Integer, Number, extremes, power_of_two};
pub use symbolic::{Bounds, Cut, Execution, Fault, Reason, Return, Symbolic, Wrap};

/// The widest node that has a normal form and a range. Wider ones stay as they were written.
pub const WORD_BITS: u32 = 128;

/// The number whose low `width` bits are set, as far as 128 bits reach.
pub fn ones(width: u32) -> u128 {
    if width >= WORD_BITS { u128::MAX } else { (1 << width) - 1 }
}

/// The positions of the set bits, from the lowest.
pub fn set_bits(mut mask: u128) -> impl Iterator<Item = u32> {
    std::iter::from_fn(move || {
        let position = (mask != 0).then(|| mask.trailing_zeros());
        mask &= mask.wrapping_sub(1);
        position
    })
}

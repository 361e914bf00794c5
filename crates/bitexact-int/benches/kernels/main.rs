//! Five kernels, each timed for this crate and its peers as a ratio to masking a primitive by hand.
//!
//! The contenders take turns and each keeps its best time, so a busy machine slows the run but barely moves a ratio.

mod by_hand;
mod words;

use std::hint::black_box;
use std::time::{Duration, Instant};

use bitexact_int::widening::{S16, S64, U16};
use bitexact_int::{I21, U12, U24, U48};
use bnum::cast::As;
use bnum::t;
use words::{Multiply, Word};

const LENGTH: usize = 2048;
const ROUNDS: usize = 2000;
const CALLS_PER_ROUND: usize = 8;

fn main() {
    race(
        "24-bit hash",
        vec![
            enter("by hand", by_hand::hash, |x| x as u8, |x| x as u8, i64::from),
            hash::<U24>(),
            hash::<arbitrary_int::u24>(),
            hash::<t!(U24w)>(),
            hash::<ruint::Uint<24, 1>>(),
        ],
    );
    race(
        "12-bit mixing",
        vec![
            enter("by hand", by_hand::mix, |x| x as u16 & 0xFFF, |x| x as u16 & 0xFFF, i64::from),
            mix::<U12>(),
            mix::<arbitrary_int::u12>(),
            mix::<ux::u12>(),
            mix::<t!(U12w)>(),
            mix::<ruint::Uint<12, 1>>(),
        ],
    );
    race(
        "48-bit generator",
        vec![
            enter("by hand", by_hand::generate, |x| x as u64 & by_hand::MASK_48, |x| x as u64, |x| x as i64),
            generate::<U48>(),
            generate::<arbitrary_int::u48>(),
            generate::<t!(U48w)>(),
            generate::<ruint::Uint<48, 1>>(),
        ],
    );
    race(
        "21-bit signed filter",
        vec![
            enter("by hand", by_hand::filter, |x| by_hand::wrap_21(x as i32), |x| x as i32, i64::from),
            filter::<I21>(),
            filter::<arbitrary_int::i21>(),
            filter::<ux::i21>(),
            filter::<t!(I21w)>(),
        ],
    );
    race(
        "widening dot product",
        vec![
            enter("by hand", by_hand::dot, |x| x as u16, |x| x as i16, i64::from),
            enter("bitexact-int", dot, U16::truncate, S16::truncate, S64::value),
            enter("bnum", dot_in_bnum, As::as_, As::as_, As::as_),
        ],
    );
}

fn hash<W: Multiply>() -> Entrant {
    let kernel = |bytes: &[u8], _: &mut [u8]| {
        bytes.iter().fold(W::wrap(0x1C_9DC5), |hash, &byte| {
            let product = hash.xor(W::wrap(byte.into())).mul(W::wrap(0x01_0193));
            product.xor(product.shr(11))
        })
    };
    enter(W::CRATE, kernel, |x| x as u8, |x| x as u8, W::get)
}

fn mix<W: Word>() -> Entrant {
    let kernel = |voice: &[W], bus: &mut [W]| {
        for (mixed, &sample) in bus.iter_mut().zip(voice) {
            *mixed = mixed.add(sample.shr(1));
        }
        bus[LENGTH / 2]
    };
    enter(W::CRATE, kernel, W::wrap, W::wrap, W::get)
}

fn generate<W: Multiply>() -> Entrant {
    let kernel = |seeds: &[W], output: &mut [W]| {
        let mut state = seeds[0];
        for slot in output {
            state = state.mul(W::wrap(0x5_DEEC_E66D)).add(W::wrap(11));
            *slot = state.shr(16);
        }
        state
    };
    enter(W::CRATE, kernel, W::wrap, W::wrap, W::get)
}

fn filter<W: Word>() -> Entrant {
    let kernel = |input: &[W], output: &mut [W]| {
        let mut level = W::wrap(0);
        for (slot, &sample) in output.iter_mut().zip(input) {
            level = level.add(sample.sub(level).shr(3));
            *slot = level;
        }
        level
    };
    enter(W::CRATE, kernel, W::wrap, W::wrap, W::get)
}

fn dot(samples: &[U16], weights: &mut [S16]) -> S64 {
    let mut total = S64::new(0);
    for (&sample, &weight) in samples.iter().zip(&*weights) {
        total += sample * weight;
    }
    total
}

fn dot_in_bnum(samples: &[t!(U16w)], weights: &mut [t!(I16w)]) -> t!(I64w) {
    let mut total: t!(I64w) = 0.as_();
    for (&sample, &weight) in samples.iter().zip(&*weights) {
        total += (sample.as_::<t!(I32w)>() * weight.as_::<t!(I32w)>()).as_::<t!(I64w)>();
    }
    total
}

struct Entrant {
    name: &'static str,
    run: Box<dyn FnMut() -> i64>,
}

/// Gives a kernel the same two slices of random numbers as every other, in its own types.
fn enter<A: 'static, B: 'static, R: 'static>(
    name: &'static str,
    kernel: impl Fn(&[A], &mut [B]) -> R + 'static,
    first: fn(i64) -> A,
    second: fn(i64) -> B,
    result: fn(R) -> i64,
) -> Entrant {
    let mut random = fastrand::Rng::with_seed(1);
    // Aligned to a page, so that no entrant gains from where its slices happen to lie.
    #[repr(C, align(4096))]
    struct Slices<A, B>([A; LENGTH], [B; LENGTH]);
    let mut slices = Box::new(Slices(
        std::array::from_fn(|_| first(random.i64(..))),
        std::array::from_fn(|_| second(random.i64(..))),
    ));
    Entrant { name, run: Box::new(move || result(call(&kernel, black_box(&slices.0), black_box(&mut slices.1)))) }
}

#[inline(never)]
fn call<A, B, R>(kernel: &impl Fn(&[A], &mut [B]) -> R, first: &[A], second: &mut [B]) -> R {
    kernel(first, second)
}

fn race(kernel: &str, mut entrants: Vec<Entrant>) {
    let mut best = vec![Duration::MAX; entrants.len()];
    for _ in 0..ROUNDS {
        let mut expected = None;
        for (entrant, best) in entrants.iter_mut().zip(&mut best) {
            let start = Instant::now();
            let checksum = (0..CALLS_PER_ROUND).fold(0_i64, |sum, _| sum.wrapping_add((entrant.run)()));
            *best = start.elapsed().min(*best);
            assert_eq!(checksum, *expected.get_or_insert(checksum), "{} disagrees on the {kernel}", entrant.name);
        }
    }
    println!("{kernel}: {:.3} ns an element by hand", best[0].as_nanos() as f64 / (LENGTH * CALLS_PER_ROUND) as f64);
    for (entrant, time) in entrants.iter().zip(&best).skip(1) {
        println!("  {:<14}{:>7.2}", entrant.name, time.div_duration_f64(best[0]));
    }
}

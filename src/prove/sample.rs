//! Draws inputs where faults tend to be: at the edges of a type, and around the code's own constants.

use fastrand::Rng;

use crate::term::ones;

/// A seeded source of inputs, so that a run can be repeated.
pub(crate) struct Sampler {
    rng: Rng,
    constants: Vec<u128>,
}

/// The ways to draw one number.
#[derive(Clone, Copy)]
enum Style {
    Uniform,
    /// Uniform below a random power of two, or the negation of that.
    Short,
    Sparse,
    NearZero,
    NearLimit,
    NearPower,
    NearConstant,
    NearMultiple,
    /// Near the sum or difference of two constants, where a shifted range meets a threshold.
    NearSum,
    /// Near the input before it, or near its negation.
    NearPrevious,
}

const STYLES: [Style; 10] = {
    use Style::*;
    [Uniform, Short, Sparse, NearZero, NearLimit, NearPower, NearConstant, NearMultiple, NearSum, NearPrevious]
};

impl Sampler {
    pub fn new(constants: impl IntoIterator<Item = u128>, seed: u64) -> Sampler {
        let mut constants: Vec<u128> = constants.into_iter().chain([1]).collect();
        constants.sort_unstable();
        constants.dedup();
        Sampler { rng: Rng::with_seed(seed), constants }
    }

    /// One value for each input, from zero to its maximum. In half of the draws they all have one style.
    pub fn draw(&mut self, maxima: &[u128]) -> Vec<u128> {
        let shared = self.rng.bool().then(|| self.style());
        let favourite = self.constant();
        let mut values = Vec::with_capacity(maxima.len());
        for &max in maxima {
            let style = shared.unwrap_or_else(|| self.style());
            let previous = values.last().copied().unwrap_or(max);
            let value = self.value(style, max, favourite, previous) & ones(width(max));
            values.push(if value > max { value % (max + 1) } else { value });
        }
        values
    }

    pub fn uniform(&mut self, max: u128) -> u128 {
        match u64::try_from(max) {
            Ok(max) => self.rng.u64(..=max).into(),
            Err(_) => self.rng.u128(..=max),
        }
    }

    fn value(&mut self, style: Style, max: u128, favourite: u128, previous: u128) -> u128 {
        let place = self.rng.u32(..width(max));
        let centre = match style {
            Style::Uniform => return self.uniform(max),
            Style::Short => self.uniform(ones(place + 1)),
            Style::Sparse => return self.uniform(max) & self.uniform(max) & self.uniform(max),
            Style::NearZero => 0,
            Style::NearLimit => [max, max / 2][self.rng.usize(..2)],
            Style::NearPower => 1 << place,
            Style::NearConstant => favourite,
            Style::NearMultiple => favourite * self.uniform(max / favourite.max(1)),
            Style::NearSum => self.either_sign(favourite).wrapping_add(self.constant()),
            Style::NearPrevious => previous,
        };
        let distance = [0, 0, 0, 1, 1, 1, 2, self.rng.u8(..16)][self.rng.usize(..8)];
        let offset = if self.rng.bool() { u128::from(distance) } else { u128::from(distance).wrapping_neg() };
        self.either_sign(centre).wrapping_add(offset)
    }

    fn either_sign(&mut self, value: u128) -> u128 {
        if self.rng.u8(..4) == 0 { value.wrapping_neg() } else { value }
    }

    fn style(&mut self) -> Style {
        STYLES[self.rng.usize(..STYLES.len())]
    }

    fn constant(&mut self) -> u128 {
        self.constants[self.rng.usize(..self.constants.len())]
    }
}

fn width(max: u128) -> u32 {
    (u128::BITS - max.leading_zeros()).max(1)
}

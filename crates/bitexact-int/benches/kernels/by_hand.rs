//! The limit: each kernel on primitives, masked after each step that can leave the range.

pub const MASK_48: u64 = (1 << 48) - 1;

pub fn wrap_21(value: i32) -> i32 {
    value << 11 >> 11
}

pub fn hash(bytes: &[u8], _: &mut [u8]) -> u32 {
    bytes.iter().fold(0x1C_9DC5, |hash, &byte| {
        let product = (hash ^ u32::from(byte)).wrapping_mul(0x01_0193) & 0xFF_FFFF;
        product ^ product >> 11
    })
}

pub fn mix(voice: &[u16], bus: &mut [u16]) -> u16 {
    for (mixed, &sample) in bus.iter_mut().zip(voice) {
        *mixed = (*mixed + (sample >> 1)) & 0xFFF;
    }
    bus[super::LENGTH / 2]
}

pub fn generate(seeds: &[u64], output: &mut [u64]) -> u64 {
    let mut state = seeds[0];
    for slot in output {
        state = state.wrapping_mul(0x5_DEEC_E66D).wrapping_add(11) & MASK_48;
        *slot = state >> 16;
    }
    state
}

pub fn filter(input: &[i32], output: &mut [i32]) -> i32 {
    let mut level = 0;
    for (slot, &sample) in output.iter_mut().zip(input) {
        level = wrap_21(level + (wrap_21(sample - level) >> 3));
        *slot = level;
    }
    level
}

pub fn dot(samples: &[u16], weights: &mut [i16]) -> i64 {
    samples.iter().zip(&*weights).map(|(&sample, &weight)| i64::from(i32::from(sample) * i32::from(weight))).sum()
}

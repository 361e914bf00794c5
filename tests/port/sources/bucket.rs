fn mix(mut state: u64) -> u64 {
    state = (state ^ (state >> 31)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    state.rotate_left(23)
}

/// Traps when there are no buckets.
pub fn bucket(key: u64, buckets: u32) -> u32 {
    let high = (mix(key) >> 32) as u32;
    high % buckets
}

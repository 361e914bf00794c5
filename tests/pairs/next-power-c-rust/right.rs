pub fn round_up(n: u64) -> u64 {
    let mut power: u64 = 1;
    while power < n {
        power <<= 1;
    }
    power
}

const ALPHABET: &[u8; 64] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

pub fn encode(data: &[u8]) -> Vec<u8> {
    let mut out = Vec::new();
    let (mut held, mut count) = (0u32, 0);
    for &byte in data {
        held = held << 8 | u32::from(byte);
        count += 8;
        while count >= 6 {
            count -= 6;
            out.push(ALPHABET[(held >> count & 63) as usize]);
        }
    }
    if count > 0 {
        out.push(ALPHABET[(held << (6 - count) & 63) as usize]);
    }
    out
}

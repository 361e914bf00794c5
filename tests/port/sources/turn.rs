/// Turns each row left by its number, and counts the cells that change.
pub fn turn(grid: [[u8; 3]; 2], (mask, add): (u8, u8)) -> ([[u8; 3]; 2], u32) {
    let mut turned = grid;
    let mut changed = 0u32;
    for (r, row) in grid.iter().enumerate() {
        for c in 0..3 {
            turned[r][c] = (row[(c + r) % 3] & mask).wrapping_add(add);
            changed |= u32::from(turned[r][c] != row[c]) << (3 * r + c);
        }
    }
    (turned, changed.count_ones())
}

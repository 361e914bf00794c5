export function key(bytes, seed) {
  let h = seed ^ 0x9747b28c;
  for (const byte of bytes) {
    h = Math.imul(h + byte, 1025);
    h ^= h >>> 6;
  }
  h = Math.imul(h, 9);
  h ^= h >>> 11;
  return (Math.imul(h, 0x2c1b3c6d) + 0x297a2d39) >>> 0;
}

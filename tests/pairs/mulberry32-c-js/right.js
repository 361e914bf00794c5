function times(a, b) {
  const ah = a >>> 16, al = a & 0xffff, bh = b >>> 16, bl = b & 0xffff;
  return (al * bl + (((ah * bl + al * bh) << 16) >>> 0)) | 0;
}

function next(state) {
  let t = (state + 0x6d2b79f5) | 0;
  t = times(t ^ (t >>> 15), t | 1);
  t ^= t + times(t ^ (t >>> 7), t | 61);
  return (t ^ (t >>> 14)) >>> 0;
}

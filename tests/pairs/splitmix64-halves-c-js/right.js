function add([ah, al], [bh, bl]) {
  const low = (al + bl) >>> 0;
  return [(ah + bh + (low < al ? 1 : 0)) >>> 0, low];
}

function multiply([ah, al], [bh, bl]) {
  const a0 = al & 0xffff, a1 = al >>> 16, b0 = bl & 0xffff, b1 = bl >>> 16;
  const first = a0 * b0;
  const second = a1 * b0 + (first >>> 16);
  const third = a0 * b1 + (second & 0xffff);
  const high = a1 * b1 + (second >>> 16) + (third >>> 16) + Math.imul(ah, bl) + Math.imul(al, bh);
  return [high >>> 0, Math.imul(al, bl) >>> 0];
}

function fold([high, low], n) {
  return [(high ^ (high >>> n)) >>> 0, (low ^ (low >>> n | high << (32 - n))) >>> 0];
}

function mix(high, low) {
  let z = add([high, low], [0x9e3779b9, 0x7f4a7c15]);
  z = multiply(fold(z, 30), [0xbf58476d, 0x1ce4e5b9]);
  z = multiply(fold(z, 27), [0x94d049bb, 0x133111eb]);
  z = fold(z, 31);
  return (z[0] << 16 | z[1] >>> 16) >>> 0;
}

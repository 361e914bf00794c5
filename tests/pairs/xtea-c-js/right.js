function encrypt(v0, v1, k0, k1) {
  const key = [k0, k1, ~k0, k0 + k1];
  for (let i = 0, sum = 0; i < 32; i++) {
    v0 += (((v1 << 4) ^ (v1 >>> 5)) + v1) ^ (sum + key[sum & 3]);
    sum += 0x9e3779b9;
    v1 += (((v0 << 4) ^ (v0 >>> 5)) + v0) ^ (sum + key[(sum >>> 11) & 3]);
  }
  return (v0 ^ v1) >>> 0;
}

function hash(data) {
  let h = 0;
  for (let i = 0; i < data.length; i++) {
    h = (h << 5) - h + data[i];
    h |= 0;
  }
  return h ^ (h >>> 16);
}

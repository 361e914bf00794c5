function decode(bytes) {
  let value = 0, shift = 0, at = 0, byte;
  do {
    if (at >= bytes.length || shift > 42) return -1;
    byte = bytes[at++];
    value += shift < 28 ? (byte & 0x7f) << shift : (byte & 0x7f) * Math.pow(2, shift);
    shift += 7;
  } while (byte & 0x80);
  return value;
}

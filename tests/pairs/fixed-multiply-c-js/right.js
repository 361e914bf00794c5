function multiply(a, b) {
  return Math.floor((a * b) / 32768 + 0.5) | 0;
}

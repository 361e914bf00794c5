function third(seed) {
  for (let i = 0; i < 3; i++) seed = (seed * 1664525 + 1013904223) % 4294967296;
  return Math.floor((seed / 4294967296) * 1000);
}

// CRT for any moduli with BigInt: crtref certify -- node adapter.js
const readline = require("node:readline");

const mod = (a, m) => ((a % m) + m) % m;

// Returns gcd(a, m), and x with a·x ≡ gcd (mod m).
function euclid(a, m) {
  let [r, next, x, y] = [a, m, 1n, 0n];
  while (next !== 0n) {
    const q = r / next;
    [r, next, x, y] = [next, r - q * next, y, x - q * y];
  }
  return [r, x];
}

function crt(moduli, residues) {
  if (moduli.length !== residues.length || moduli.some((m) => m < 1n)) {
    return { error: "invalid_input" };
  }
  let [value, lcm] = [0n, 1n];
  for (const [i, m] of moduli.entries()) {
    const [shared, inverse] = euclid(lcm % m, m);
    const gap = mod(residues[i] - value, m);
    if (gap % shared !== 0n) return { error: "no_solution" };
    value += lcm * mod((gap / shared) * inverse, m / shared);
    lcm *= m / shared;
  }
  return { output: { value: String(value), modulus: String(lcm) } };
}

readline.createInterface({ input: process.stdin }).on("line", (line) => {
  const { id, op, input } = JSON.parse(line);
  const reply =
    op === "hello"
      ? { output: { name: "example-js", version: "1.0", ops: ["crt"] } }
      : crt(input.moduli.map(BigInt), input.residues.map(BigInt));
  console.log(JSON.stringify({ id, ...reply }));
});

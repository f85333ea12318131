// Find all four minima of Himmelblau's function from random starts.
//
//   cgrun run multistart.js

const himmelblau = ([a, b]) => (a ** 2 + b - 11) ** 2 + (a + b ** 2 - 7) ** 2;

const found = new Map();
for (let run = 0; run < 40; run++) {
  const x0 = [10 * Math.random() - 5, 10 * Math.random() - 5];
  const { status, x } = minimize(himmelblau, { x0, method: "SBSQ" });
  if (status === "converged") {
    const place = x.map(v => v.toFixed(3)).join(", ");
    found.set(place, (found.get(place) ?? 0) + 1);
  }
}
for (const [place, count] of [...found].sort()) {
  console.log(`(${place}) from ${count} starts`);
}

// The hybrid of Dai and Yuan (2001), as a script.
function beta({ g, y, d }) {
  const hs = dot(g, y) / dot(d, y);
  const dy = norm(g) ** 2 / dot(d, y);
  return Math.max(0, Math.min(hs, dy));
}

// How does the line search's c2 affect two methods?
//
//   cgrun run sweep.js

const problems = ["extended-rosenbrock", "extended-wood", "hager", "raydan-1", "tridia"];

for (const c2 of [0.01, 0.1, 0.5, 0.9]) {
  const rows = study({ problems, methods: ["SBSQ", "HZ+"], n: [100, 1000], c2 });
  for (const method of ["SBSQ", "HZ+"]) {
    const solved = rows.filter(row => row.method === method && row.status === "converged");
    const evaluations = solved.reduce((sum, row) => sum + row.evaluations, 0);
    console.log(`c2 = ${c2}: ${method} solved ${solved.length} with ${evaluations} evaluations`);
  }
}

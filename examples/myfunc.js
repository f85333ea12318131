// Rosenbrock's valley, with its minimum of 0 at (1, 1).
//
//   cgrun -f myfunc.js -method SBSQ
//   cgrun -f myfunc.js --set a=10 --x0 0,0

const x0 = [-1.2, 1];
const params = { a: 100 };

function f(x) {
  return (1 - x[0]) ** 2 + params.a * (x[1] - x[0] ** 2) ** 2;
}

# Gates, a start and rules together, which every form can carry.
states: [a, b]
inputs:
  dt: {min: 0.1, max: 1}
parameters:
  fade: {min: 1, max: 1.2, default: 1.05}
  f: {min: 1, max: 4, default: 2}
memory: {doubt: f, count: 0}
F: [[1, dt], [0, 0.9]]
Q: 0.1*dt*doubt
before:
  predict: {P: fade*P, count: count + 1}
after:
  predict: {b: "clamp(b, -1, 1)", a: "a - 0.1*P(a, b)"}
sensors:
  pair:
    measurements: [m, n]
    H: [[1, 0], [1, 1]]
    R: [[doubt, 0.3], [0.3, 2]]
    gate: {sigma: 1 + doubt/4}
    before: {update: {P: "if(nis > 8, 1.5*P, P)", a: 0.9*a}}
    after: {update: {doubt: "clamp(0.5*doubt + 0.1*nis, 1, 4)", count: 0}}
  fix:
    measurements: [k]
    H: [[1, 0]]
    R: 1 + dt
    start: {x: [k, 0], P: {diag: [1 + k^2, f]}, update: true}
    gate: 3 + min(count, 2)
    after: {update: {b: "b + 0.01*y(k)/S(k, k)"}}

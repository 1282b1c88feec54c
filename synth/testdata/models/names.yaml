# Names that collide with Go, with each other and with the generator's own.
name: 'go */ "x" `y` +build ignore'
order: predict-update
states: [a, a_a, a_a_a, func, θ², θ³]
measurements: [a, range]
controls: [nil]
inputs:
  type_: {min: 1, max: 2}
  type: {min: 0.1, max: 0.2}
  f: {min: 0.3, max: 0.4}
  math: {min: 0.5, max: 0.6}
  float64: {min: 0.7, max: 0.8}
  t1: {min: 0.2, max: 0.9}
  xhat_a: {min: 0.1, max: 0.3}
  ErrNotFinite: {min: 2, max: 3}
  _: {min: 1, max: 3}
F:
  - [type, f, 0, 0, 0, 0]
  - [0, exp(-math), float64, 0, 0, 0]
  - [0, 0, t1^2/2, t1^2/3, 0, 0]
  - [0, 0, 0, xhat_a, 0.5, 0]
  - [0, 0, 0, 0, 0.5, 0.25]
  - [0.1, 0, 0, 0, 0, 0.5]
B: [1, 0, 0, 0, 0, 2]
Q: _
H: [[type_, 0, 0, 0, 0, 0], [0, 0, 1, 0, 0, 1]]
R: ErrNotFinite
x0: [1, 2, 3, 4, 5, 6]
P0: {diag: [1, 2, 3, 4, 5, 6]}

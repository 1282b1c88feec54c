# Fractions, irrational numbers, signs, and every function and power.
states: [a, b, c]
measurements: [m, n]
inputs:
  t: {min: 0.5, max: 1}
F:
  - [cos(t), -sin(t), -1/3]
  - [sin(t), cos(t)/(-t), -1]
  - [-(t - 2)/7, t^-2/(3*t + 4), sqrt(2)/pi]
offset: [-t, "atan2(1, t) - (tan(t) - atan(-t))", log(t)/(1/3) + 2^t]
G: [[sqrt(2), 0], [t, -1], [0, sqrt(3)]]
Q: [[pi, 1/3000], [1/3000, 0.1234567890123]]
H: [[-1, 0, sqrt(t)], [0, -1/7, 0]]
R: [[2, -t/3], [-t/3, 1 + 2^-60]]
x0: [-1/3, exp(1), 1e-30]
P0: {diag: [sqrt(5), 2/3, 1]}

# Every prediction is a constant. Only Update needs the math package.
order: predict-update
states: [a, b]
measurements: [m]
inputs:
  t: {min: 0, max: 1}
F: 0
offset: [2, 0]
Q: {diag: [0.123456789, 0]}
H: [[0.987654321, exp(t)]]
R: 1
x0: [1, 2]
P0: 1

order: predict-update
states: [gain, off]
measurements: [m]
inputs:
  ref: {min: -1, max: 1}
F: 1
Q: 1e-12
H: [[ref, 1]]
R: 0.01
x0: [1, 0]
P0: 1

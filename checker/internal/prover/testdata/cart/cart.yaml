# A cart with a varying time step.
name: cart
order: predict-update
states: [pos, vel]
measurements: [range]
inputs:
  dt: {min: 0.02, max: 0.5}
F: [[1, dt], [0, 1]]
Q: [[0, 0], [0, 0.3*dt]]
H: [[1, 0]]
R: 0.49
x0: [0, 1]
P0: {diag: [4, 9]}

# A cart so far away that float32 rounds its position.
name: cart
order: predict-update
states: [pos, vel]
measurements: [range]
controls: [accel]
constants: {q: 0.3, sigma: 0.7}
inputs:
  dt: {min: 0.02, max: 0.5}
F: [[1, dt], [0, 1]]
B: [[dt^2/2], [dt]]
Q: [[q*dt^3/3, q*dt^2/2], [q*dt^2/2, q*dt]]
H: [[1, 0]]
R: sigma^2
x0: [30000, 1]
P0: {diag: [4, 9]}

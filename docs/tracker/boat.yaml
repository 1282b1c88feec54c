name: boat
order: predict-update
states: [east, v_east, north, v_north]
measurements: [gps_east, gps_north]
inputs:
  dt: {min: 0.1, max: 60}
parameters:
  agility: {min: 0.001, max: 10, default: 0.05}  # m²/s³
  sigma: {min: 0.5, max: 50, default: 3}         # of a fix, in m
F: [[1, dt, 0, 0], [0, 1, 0, 0], [0, 0, 1, dt], [0, 0, 0, 1]]
G: [[dt/2, 0], [1, 0], [0, dt/2], [0, 1]]
Q: agility*dt
H: [[1, 0, 0, 0], [0, 0, 1, 0]]
R: sigma^2
start:
  x: [gps_east, 0, gps_north, 0]
  P: {diag: [sigma^2, 25, sigma^2, 25]}
gate: 13.8  # one good fix in a thousand lies beyond it

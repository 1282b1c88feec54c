name: m
order: predict-update
states: [a, b, c, d]
measurements: [r]
inputs:
  dt: {min: 0.02, max: 0.5}
F: [[1,dt,0,0],[0,1,0,0],[0,0,0.5,dt],[0,0,0,0.75]]
Q: {diag: [0.25,0.5,0.25,0.125]}
H: [[1,0,0.5,0]]
R: 2
x0: [0,1,0,0]
P0: {diag: [4,9,2,1]}

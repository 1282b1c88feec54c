name: w_paramfloor
states: [x]
measurements: [z]
parameters:
  q: {min: 0, max: 1, default: 0.1}
F: 1
Q: q
H: 1
R: 0.5
x0: [0]
P0: 4
gate: 9

order: predict-update
calls: alternate
states: [length]
measurements: [shadow]
inputs: {angle: {min: 0.2, max: 2.9}}
F: 1
Q: 0.01
H: [[cos(angle)]]
R: 1e-8
gate: 25
x0: [0]
P0: 1

order: predict-update
states: [level]
measurements: [gauge]
F: 1
Q: 0
H: 1
R: 1
x0: [0]
P0: 1
before: {predict: {P: P/0.98}}

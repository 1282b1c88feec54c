# A level that grows by half at each step, so that it soon dwarfs its uncertainty.
name: growth
states: [level]
measurements: [reading]
F: 1.5
Q: 0.1
H: 1
R: 1
x0: [1]
P0: 1

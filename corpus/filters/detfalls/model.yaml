order: predict-update
states: [east, north]
measurements: [x, y]
F: 1
Q: 0
H: 1
R: 4
x0: [0, 0]
P0: 10

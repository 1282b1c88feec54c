order: predict-update
states: [pos, vel]
measurements: [fix]
F: [[1, 0.1], [0, 1]]
Q: {diag: [0.01, 0.04]}
H: [[1, 0]]
R: 4
x0: [0, 0]
P0: {diag: [4, 9]}

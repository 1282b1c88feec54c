order: predict-update
states: [x, v]
measurements: [m]
F: [[1, 0.5], [0, 1]]
Q: {diag: [0.01, 0.04]}
H: [[1, 0]]
R: 1
x0: [0, 0]
P0: {diag: [4, 9]}

# Noise reaches one more state with each prediction, so P fills slowly.
states: [a, b, c, d, e]
measurements: [m]
F: [[0.5, 0, 0, 0, 0], [1, 0.5, 0, 0, 0], [0, 1, 0.5, 0, 0], [0, 0, 1, 0.5, 0], [0, 0, 0, 1, 0.5]]
Q: {diag: [1, 0, 0, 0, 0]}
H: [[0, 0, 0, 0, 1]]
R: 1
x0: [1, 0, 0, 0, 0]
P0: 0

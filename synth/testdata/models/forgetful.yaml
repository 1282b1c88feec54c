# F forgets b and sets c, nothing drives a, and the second measurement sees nothing.
states: [a, b, c, known]
measurements: [m, blind]
F: [[1, 0, 0, 0], [0, 0, 0, 0], [0, 0, 0, 0], [0, 0, 0, 1]]
offset: [0, 0, 3, 0]
Q: {diag: [0, 2, 0, 0]}
H: [[1, 1, 1, 1], [0, 0, 0, 0]]
R: {diag: [1, 4]}
x0: [1, 2, 3, 4]
P0: {diag: [1, 1, 1, 0]}

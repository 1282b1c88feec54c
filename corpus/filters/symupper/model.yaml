states: 2
measurements: 1
F: any
Q: any
H: [[1, 0]]
R: 1
x0: [0, 0]
P0: 1

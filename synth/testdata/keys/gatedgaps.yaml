# Gaps under a gate, with a rule that reads nis.
order: predict-update
states: [a, b]
measurements: [m, n, k]
missing: nan
memory: {doubt: 1}
F: [[0.9, 0.1], [0, 0.8]]
Q: doubt
H: [[1, 1], [1, 0], [1, -1]]
R: [[5, 2, 1], [2, 4, 1.5], [1, 1.5, 6]]
x0: [0, 1]
P0: 1
gate: 6
after: {update: {doubt: "clamp(nis, 0.5, 3)"}}

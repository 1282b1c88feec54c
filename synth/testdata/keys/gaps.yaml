# Gaps in sensors that are taken at once, one of which is not linear.
states: [a, b]
controls: [push]
missing: nan
F: [[0.9, 0.1], [0, 0.8]]
B: [[0], [1]]
Q: 0.5
sensors:
  pair:
    measurements: [m, n]
    H: [[1, 1], [1, -1]]
    D: [[0.5], [0]]
    R: [[1, 0.3], [0.3, 2]]
  bent:
    measurements: [k]
    observation: ["a + 0.3*sin(b)"]
    R: 1
x0: [0, 1]
P0: 1

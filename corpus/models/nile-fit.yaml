# The Nile's local level, with both variances left for kalcert fit to find.
name: nile
states: [level]
measurements: [volume]
parameters:
  q: {min: 1, max: 1e6, default: 500}
  r: {min: 1, max: 1e6, default: 500}
F: 1
Q: q
H: 1
R: r
start: {x: [volume], P: r}

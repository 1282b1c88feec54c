order: predict-update
states: [x]
measurements: [m]
F: 1
H: 1
Q: 0.25
R: 1
x0: [0]
P0: 4
memory: {misses: 0}
before: {update: {misses: "if(nis > 9, misses + 1, 0)"}}
gate: 9
after: {predict: {P: "if(misses >= 5, P + 1, P)"}}

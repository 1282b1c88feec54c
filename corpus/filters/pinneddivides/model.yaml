order: predict-update
states: [x]
measurements: [r]
F: 1
H: 1
Q: 0.0001
R: 0.25
x0: 3.7
P0: 1
memory: {n: 0}
# after 50 readings in a row on the plateau, the state is known exactly
after: {update: {n: "if(r > 4.15 and r < 4.25, n + 1, 0)", x: "if(n > 50, 4.2, x)", P: "if(n > 50, 0, P)"}}

order: predict-update
states: [level]
measurements: [gauge]
F: 1
Q: 0.01
H: 1
R: 1
x0: [0]
P0: 4
memory: {t: 0}
after: {predict: {t: "if(t + 0.1 >= 1, 0, t + 0.1)", P: "if(t + 0.1 >= 1, P + 2, P)"}}

order: update-predict
states: [level]
measurements: [reading]
unscented: {alpha: 1, beta: 0, kappa: 0, redraw: false}
transition: [sin(level)]
observation: [level + sin(level)]
Q: 0.5
R: 1
x0: [0]
P0: 100

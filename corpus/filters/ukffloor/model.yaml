name: w_ukffloor
states: [x]
measurements: [z]
unscented: {alpha: 1, beta: 2, kappa: 2}
transition: [x]
observation: ["x + 0.1*sin(x)"]
Q: 0
R: 1
x0: [1]
P0: 1

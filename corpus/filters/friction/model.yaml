# Dry friction, and a sensor that saturates.
states: [v]
measurements: [z]
transition: [v - 0.01*sign(v)]
Q: 0.1
observation: [5*tanh(v/5)]
R: 0.25
x0: [1]
P0: 1

name: m
states: [x]
measurements: [m]
controls: [k]
inputs: {dt: {min: 0.01, max: 60}}
transition: ["x + sin(k*dt)/k"]
H: 1
Q: 0.1*dt
R: 1
x0: [0]
P0: 1

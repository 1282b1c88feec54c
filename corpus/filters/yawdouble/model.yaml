name: m
states: [qw, qx, qy, qz]
measurements: [m]
controls: [w]
inputs: {dt: {min: 0.01, max: 0.1}}
constants: {q: [qw, qx, qy, qz], d: [0, 0, e], g: [0, 0, w]}
error:
  states: [e]
  inject: ["qmul(q, rotvec(d))"]
transition: ["qmul(q, rotvec(g*dt))"]
observation: [qz]
Q: 0.001*dt
R: 0.01
x0: [1, 0, 0, 0]
P0: 0.01

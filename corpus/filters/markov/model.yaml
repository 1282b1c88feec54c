# A bias that forgets slowly. Its closed form cancels, so the model's own step is a series.
states: [bias]
measurements: [z]
inputs: {dt: {min: 0.001, max: 1}}
constants: {tau: 3600, sigma: 0.5}
continuous: {dt: dt, A: -1/tau, Q: 2*sigma^2/tau}
H: 1
R: 0.04
x0: 0
P0: sigma^2
units: {bias: rad/s, z: rad/s, sigma: rad/s, dt: s, tau: s}

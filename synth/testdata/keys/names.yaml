# Names that collide with Go, with each other and with the generator's own.
states: [x, x_x]
measurements: [m]
inputs:
  verdict: {min: 1, max: 2}
  ErrGated: {min: 1, max: 2}
  seen: {min: 1, max: 2}
  state: {min: 1, max: 2}
  weighed: {min: 1, max: 2}
parameters:
  a_b: {min: 1, max: 2, default: 1}
  aB: {min: 1, max: 2, default: 1}
  _: {min: 1, max: 2, default: 1}
  type: {min: 1, max: 2, default: 1}
  Filter: {min: 1, max: 2, default: 1}
  Parameters: {min: 1, max: 2, default: 1}
  new: {min: 1, max: 2, default: 1}
  速: {min: 1, max: 2, default: 1}
memory: {θ²: Filter, θ³: Parameters}
F: 1
Q: a_b*aB*θ²
H: [[1, _]]
R: type*seen*state*θ³
x0: [new, 速]
P0: 1
gate: verdict*ErrGated*weighed
after: {update: {x: x/2, θ²: θ³, θ³: θ²}}

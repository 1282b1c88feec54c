# Every function in one extended model, with a linear sensor, a nonlinear one and an angle.
name: bent
states: [a, b]
controls: [push]
constants: {size: sqrt(1 + a^2 + b^2)}
inputs:
  dt: {min: 0.05, max: 0.2}
continuous:
  dt: dt
  derivative: [sin(b) - a/size + push, atan(a) - b*exp(-dt)]
  method: euler
Q: 0.001*dt
sensors:
  compass: {measurements: [heading], H: [0, 1], R: 0.01, angles: [heading]}
  camera:
    measurements: [left, right]
    observation: ["log(size) + tan(a/size)", "cos(a)*size^-2 + atan2(b, 3)"]
    R: [[0.01, 0.002], [0.002, 0.02]]
x0: [0.3, -0.2]
P0: 0.001

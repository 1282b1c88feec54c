# Every piecewise function, inside the expressions that are differentiated.
order: predict-update
states: [a, b]
measurements: [m, n]
controls: [push]
parameters:
  knee: {min: 0.5, max: 1.5, default: 1}
transition:
  - "0.5*a - 0.1*sqrt(3*max(a - 0.27, 0)) + 0.2*min(b, push) + 0.3"
  - "if(a > 0 and not (b >= 1 or push < -1), 0.1*log(1 + a), 0.1*abs(a)) + 0.8*clamp(b, -2, 2)"
G: [[1], ["if(push == 0, 1, 0.5)"]]
Q: 1 + 0.1*abs(b)
observation:
  - "table(a, [-4, -3, -2, -1, 0, knee, 2, 3, 4, 5], [-6, -4, -3, -1, 0, 1/3, 2, 2.5, 4, 7]) + push"
  - "wrap(b) + max(a, b)/4"
R: {diag: [1 + m^2/10, 1 + a^2]}
x0: [0, 0]
P0: 1

# A Kalman filter for x' = F x + B u + offset + G w and z = H x + v, where the
# noises w and v have covariance Q and R. This one follows a cart on a track.
# Generate and prove its filter with: kalcert certify THIS-FILE -o DIR
name: cart

# These lists fix the dimensions. Leave out controls if there are none.
states: [pos, vel]
measurements: [range]
controls: [accel]

# Which half of a step comes first: update-predict or predict-update.
order: predict-update

# Numbers are exact. An expression may use + - * / ^, pi, sqrt, exp, log, sin,
# cos, tan, atan, atan2, abs, min, max, clamp, wrap, if and table.
constants:
  q: 0.3     # spectral density of the unknown acceleration, m²/s³
  sigma: 0.7 # standard deviation of a measurement, m

# Inputs are known values that change each step. They become parameters of the
# filter's methods, and the proof covers their ranges.
inputs:
  dt: {min: 0.01, max: 1}

# A matrix is a list of rows, {diag: [...]}, or one value that multiplies I.
F:
  - [1, dt]
  - [0, 1]
B:
  - [dt^2/2]
  - [dt]
Q:
  - [q*dt^3/3, q*dt^2/2]
  - [q*dt^2/2, q*dt]

H: [[1, 0]]
R: sigma^2 # a variance, not a standard deviation

# The estimate before the first step, and the covariance of its error.
x0: [0, 0]
P0: {diag: [4, 9]}

# What real filters add. Remove the # before those that yours has.
#
# Numbers that are chosen when the filter is made. They stand where constants do,
# and the proof covers their ranges.
# parameters: {top: {min: 1, max: 100, default: 30}}
#
# The first update sets the estimate. x0 and P0 may then be left out.
# start: {x: [range, 0], P: {diag: [sigma^2, 9]}}
#
# An update whose NIS is greater makes no correction. Or {sigma: 5}.
# gate: 9.21
#
# Numbers that the filter keeps, and rules that set them, a state or P.
# memory: {misses: 0}
# before: {update: {misses: "if(nis > 9.21, misses + 1, 0)"}}
# after: {predict: {P: 1.01*P}, update: {vel: "clamp(vel, -top, top)"}}
#
# Units, which kalcert checks but never converts.
# units: {pos: m, vel: m/s, range: m, accel: m/s^2, dt: s, q: m^2/s^3, sigma: m}
#
# How a log holds a value, for kalcert run and kalcert fit.
# columns: {dt: {from: time, difference: true}}
#
# Sigma points in place of Jacobians, where a transition or an observation is not linear.
# unscented: {alpha: 1, beta: 2, kappa: 0}

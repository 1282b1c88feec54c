# A body with drag, seen by a radar. It has six states, and both halves draw sigma points.
name: reentry
order: predict-update
unscented: {alpha: 0.5, beta: 2, kappa: 0}
states: [px, py, pz, vx, vy, vz]
measurements: [range, bearing, elevation]
angles: [bearing]
constants: {p: [px, py, pz], v: [vx, vy, vz], ones: [1, 1, 1], drag: 0.002, gravity: [0, 0, -0.1]}
inputs: {dt: {min: 0.05, max: 0.2}}
transition: [p + v*dt, v + (gravity - drag*norm(v)*v)*dt]
Q: {diag: [0.01*dt*ones, 0.1*dt*ones]}
observation: [norm(p), "atan2(py, px)", "atan2(pz, hypot(px, py))"]
R: {diag: [4, 1e-4, 1e-4]}
x0: [1000, 500, 800, 20, 10, 5]
P0: {diag: [100*ones, 4*ones]}

# A ship that heads east, and whose turn rate is always below 1e-6.
order: predict-update
states: [lat, turn]
measurements: [fix]
constants: {radius: 6371000, dt: 100, speed: 100}
transition: [lat + speed/turn*(1 - cos(turn*dt))/radius, turn]
observation: [radius*lat]
Q: {diag: [1/radius^2, 1e-20]}
R: 9
x0: [0, 5e-7]
P0: {diag: [100/radius^2, 1e-16]}

# A ship that heads east. Its turn rate begins beside zero, where the model is undefined.
order: predict-update
states: [lat, turn]
measurements: [fix]
constants: {radius: 6371000, dt: 100, speed: 100}
transition: [lat + speed/turn*(1 - cos(turn*dt))/radius, turn]
observation: [radius*lat]
Q: {diag: [1/radius^2, 1e-8]}
R: 9
x0: [0, 1e-12]
P0: {diag: [100/radius^2, 1e-6]}

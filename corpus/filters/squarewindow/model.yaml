# Latitude is in radians, so a metre is small in its units.
order: predict-update
states: [lat]
controls: [speed, course, turn]
measurements: [fix]
constants: {radius: 6371000, dt: 60}
transition: [lat + speed/turn*(sin(course + turn*dt) - sin(course))/radius]
observation: [radius*lat]
Q: 0.6/radius^2
R: 9
x0: [0]
P0: 100/radius^2

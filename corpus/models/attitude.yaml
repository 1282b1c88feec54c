# A quaternion from body to north-east-down, and the biases of the gyros whose rates drive it. A step
# multiplies q by (1, h (w - b)) and normalises the product, whose norm is the product of the two norms.
name: attitude
order: predict-update
states: [qw, qx, qy, qz, bx, by, bz]
controls: [wx, wy, wz]
constants:
  dt: 0.01
  h: dt/2
  g: 9.81
  north: 0.2
  down: 0.45
  norm: sqrt((qw^2 + qx^2 + qy^2 + qz^2)*(1 + h^2*((wx - bx)^2 + (wy - by)^2 + (wz - bz)^2)))
transition:
  - (qw - h*(qx*(wx - bx) + qy*(wy - by) + qz*(wz - bz))) / norm
  - (qx + h*(qw*(wx - bx) - qz*(wy - by) + qy*(wz - bz))) / norm
  - (qy + h*(qz*(wx - bx) + qw*(wy - by) - qx*(wz - bz))) / norm
  - (qz + h*(qx*(wy - by) - qy*(wx - bx) + qw*(wz - bz))) / norm
  - bx
  - by
  - bz
Q: {diag: [1e-8, 1e-8, 1e-8, 1e-8, 1e-10, 1e-10, 1e-10]}
sensors:
  accelerometer:
    measurements: [ax, ay, az]
    observation:
      - -2*g*(qx*qz - qw*qy)
      - -2*g*(qy*qz + qw*qx)
      - -g*(qw^2 - qx^2 - qy^2 + qz^2)
    R: 0.04
  magnetometer:
    measurements: [mx, my, mz]
    observation:
      - north*(qw^2 + qx^2 - qy^2 - qz^2) + 2*down*(qx*qz - qw*qy)
      - 2*north*(qx*qy - qw*qz) + 2*down*(qy*qz + qw*qx)
      - 2*north*(qx*qz + qw*qy) + down*(qw^2 - qx^2 - qy^2 + qz^2)
    R: 1e-4
x0: [1, 0, 0, 0, 0, 0, 0]
P0: 1e-4

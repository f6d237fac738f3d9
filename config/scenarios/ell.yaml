format: 1
description: An L-shaped building, with one reflex corner.
target:
  vertices: [[0, 0], [30, 0], [30, 10], [12, 10], [12, 24], [0, 24]]
fleet:
  vehicles: 200
  clearance: 1
sensors:
  noise: 0.03

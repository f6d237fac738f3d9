format: 1
description: The building, with a shed in range of the same sensors.
target:
  vertices: [[0, 0], [20, 0], [20, 5], [5, 20], [0, 20]]
others:
  - vertices: [[0, 0], [6, 0], [6, 4], [0, 4]]
    x: 35
    y: -10
fleet:
  vehicles: 150
  clearance: 1
sensors:
  noise: 0.03

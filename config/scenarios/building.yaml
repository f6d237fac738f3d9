format: 1
description: The paper's building, a 20 m square with one corner cut off, and exact sensors.
target:
  vertices: [[0, 0], [20, 0], [20, 5], [5, 20], [0, 20]]
fleet:
  vehicles: 60

format: 1
description: The paper's car, a nearly symmetric octagon, and exact sensors.
target:
  vertices: [[0, -1.5], [4, -5.5], [34, -6.5], [38, -2.5], [38, 2.5], [34, 6.5], [4, 5.5], [0, 1.5]]
fleet:
  vehicles: 100

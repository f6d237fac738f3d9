format: 1
description: A building with an open courtyard.
target:
  vertices: [[0, 0], [40, 0], [40, 22], [30, 22], [30, 12], [12, 12], [12, 26], [0, 26]]
fleet:
  vehicles: 400
sensors:
  noise: 0.03

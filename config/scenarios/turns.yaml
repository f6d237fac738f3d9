format: 1
description: The triangle, where every vehicle makes one unreported right-angle turn.
target:
  vertices: [[0, 0], [43.30127018922193, 0], [0, 25]]
fleet:
  vehicles: 200
  turning: 1
sensors:
  noise: 0.03

format: 1
description: A 60 by 40 cm crate, passed by small robots with 3 mm of range noise.
target:
  vertices: [[0, 0], [0.6, 0], [0.6, 0.4], [0, 0.4]]
fleet:
  vehicles: 60
  arena_radius: 1
  clearance: 0.15
  speed: 0.2
sensors:
  fov_deg: 120
  min_range: 0.04
  max_range: 4
  rate: 20
  noise: 0.003

format: 1
description: The paper's right triangle, with edges of 25, 43.3 and 50 m, and exact sensors.
seed: 0
target:
  vertices: [[0, 0], [43.30127018922193, 0], [0, 25]]
fleet:
  vehicles: 60
  arena_radius: 100
  speed: 1
sensors:
  fov_deg: 180
  max_range: 100
  rate: 10

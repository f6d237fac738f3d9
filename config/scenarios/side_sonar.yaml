format: 1
description: A small wedge, seen by narrow sensors on the left side, which settle the mirror image.
target:
  vertices: [[0, 0], [0.9, 0], [0.7, 0.45], [0.1, 0.7]]
fleet:
  vehicles: 60
  arena_radius: 1
  clearance: 0.15
  speed: 0.16
sensors:
  fov_deg: 30
  mount_deg: 90
  min_range: 0.02
  max_range: 4
  rate: 16
  noise: 0.003

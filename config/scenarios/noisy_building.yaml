format: 1
description: The building, passed at changing speeds by vehicles with 3 cm of range noise.
target:
  vertices: [[0, 0], [20, 0], [20, 5], [5, 20], [0, 20]]
fleet:
  vehicles: 60
  arena_radius: 20
  clearance: 1
  speed: 5
  speed_spread: 0.3
  speed_variation: 0.2
sensors:
  max_range: 50
  rate: 20
  noise: 0.03

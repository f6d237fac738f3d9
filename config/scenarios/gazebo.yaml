format: 1
description: The building, with a fleet that is small and quick enough for Gazebo.
target:
  vertices: [[0, 0], [20, 0], [20, 5], [5, 20], [0, 20]]
fleet:
  vehicles: 24
  arena_radius: 10
  clearance: 2
  speed: 3
sensors:
  fov_deg: 180
  min_range: 0.2
  max_range: 40
  rate: 15
  noise: 0.01

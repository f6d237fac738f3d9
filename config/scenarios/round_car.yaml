format: 1
description: The paper's car with round corners, and exact sensors.
target:
  # Rounding leaves the straight sides of the polygon car: 3, 30, 5 and 30 m.
  vertices: [[0, -5.369], [38, -6.636], [38, 6.636], [0, 5.369]]
  corner_radius: 4
fleet:
  vehicles: 200

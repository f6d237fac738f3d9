format: 1
description: A round pillar, 16 m across.
target:
  radius: 8
fleet:
  vehicles: 100
sensors:
  noise: 0.03

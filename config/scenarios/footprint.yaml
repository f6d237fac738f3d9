format: 1
description: A made-up T-shaped hall, read from a GeoJSON footprint in longitude and latitude.
target:
  geojson: footprint.geojson
fleet:
  vehicles: 300
  arena_radius: 40
  clearance: 1
sensors:
  noise: 0.03

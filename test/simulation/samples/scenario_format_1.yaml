# Frozen: every later release must read this file as it is.
format: 1
description: Every setting of format 1.
seed: 7
target:
  vertices: [[0, 0], [8, 0], [8, 3], [3, 3], [3, 6], [0, 6]]
  corner_radius: 0.5
others:
  - radius: 1.5
    x: 12
    y: -4
  - geojson: shed.geojson
    x: -15
    y: 2
fleet:
  vehicles: 3
  arena_radius: 10
  clearance: 0.5
  speed: 2
  speed_spread: 0.1
  speed_variation: 0.2
  speedometer_error: 0.01
  stopping: 0.3
  stop_duration: 4
  turning: 0.4
sensors:
  - share: 3
    fov_deg: 60
    mount_deg: -90
    min_range: 0.2
    max_range: 20
    rate: 5
    jitter: 0.1
    noise: 0.02
    noise_spread: 0.5
    resolution: 0.01
    lost_reports: 0.05
    wild_echoes: 0.03
  - max_range: 30

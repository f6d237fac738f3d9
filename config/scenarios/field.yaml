format: 1
description: The building, with every fault of real drives and three kinds of sensor.
target:
  vertices: [[0, 0], [20, 0], [20, 5], [5, 20], [0, 20]]
fleet:
  vehicles: 200
  arena_radius: 40
  clearance: 1
  speed: 3
  speed_spread: 0.5
  speed_variation: 0.3
  speedometer_error: 0.02
  stopping: 0.2
  stop_duration: 5
  turning: 0.2
sensors:
  - &lidar
    share: 2
    fov_deg: 180
    max_range: 80
    rate: 20
    jitter: 0.3
    noise: 0.03
    noise_spread: 0.7
    lost_reports: 0.05
    wild_echoes: 0.01
  - <<: *lidar  # a radar: narrower, slower and coarser
    share: 1
    fov_deg: 80
    min_range: 2
    max_range: 60
    rate: 5
    noise: 0.08
    resolution: 0.1
  - <<: *lidar  # looks to the right, which settles the mirror image
    share: 1
    fov_deg: 60
    mount_deg: -90
    max_range: 40
    resolution: 0.025

format: 1
description: A robot with one thin beam on its left side laps a box three times in a walled room.
walls:
  vertices: [[0, 0], [5, 0], [5, 4], [0, 4]]
objects:
  vertices: [[-0.4, -0.25], [0.4, -0.25], [0.4, 0.25], [-0.4, 0.25]]
  x: 2.4
  y: 2
  yaw_deg: 20
robots:
  route:
    type: laps
    laps: 3
    stand_off: 0.6
    wander: 0.4
    speed: 0.22
  odometry:
    speed_scale: 1.01
    turn_scale: 0.99
    veer_deg: 0.2
    position_noise: 0.002
    heading_noise_deg: 0.2
    turn_noise_deg: 0.5
  sensors:
    type: range
    x: 0.05
    y: 0.08
    mount_deg: 90
    fov_deg: 0
    rate: 50
    min_range: 0.1
    max_range: 8
    noise: 0.004

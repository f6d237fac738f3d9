format: 1
description: A drone with four time-of-flight sensors laps a box twice in a walled room.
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
    laps: 2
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
    - &tof
      name: front
      x: 0.015
      response: tof
      fov_deg: 27
      rate: 10
      min_range: 0.04
      max_range: 4
      noise: 0.01
    - {<<: *tof, name: left, x: 0, y: 0.015, mount_deg: 90}
    - {<<: *tof, name: back, x: -0.015, mount_deg: 180}
    - {<<: *tof, name: right, x: 0, y: -0.015, mount_deg: -90}

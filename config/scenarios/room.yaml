format: 1
description: A TurtleBot-like robot with a lidar laps a box, a wedge and a bin in a walled room.
walls:
  vertices: [[0, 0], [7, 0], [7, 3.8], [5.8, 3.8], [5.8, 5], [0, 5]]
objects:
  - vertices: [[-0.3, -0.2], [0.3, -0.2], [0.3, 0.2], [-0.3, 0.2]]
    x: 1.7
    y: 1.6
    yaw_deg: 20
  - vertices: [[0, 0], [0.9, 0], [0.7, 0.45], [0.1, 0.7]]
    x: 2.8
    y: 3
  - radius: 0.2
    x: 5
    y: 1.6
robots:
  route:
    type: laps
    stand_off: 0.6
    speed: 0.22
  odometry:
    speed_scale: 1.015
    turn_scale: 0.98
    veer_deg: 0.3
    position_noise: 0.003
    heading_noise_deg: 0.4
    turn_noise_deg: 1
  sensors:
    type: lidar
    x: -0.032
    rays: 360
    rate: 5
    min_range: 0.12
    max_range: 3.5
    noise: 0.01
    resolution: 0.001

format: 1
description: A robot with a ring of twelve sonars laps a box twice in a walled room.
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
    - &sonar
      name: sonar_0
      x: 0.15
      response: sonar
      fov_deg: 30
      rate: 10
      min_range: 0.02
      max_range: 4
      noise: 0.005
    - {<<: *sonar, name: sonar_1, x: 0.13, y: 0.075, mount_deg: 30}
    - {<<: *sonar, name: sonar_2, x: 0.075, y: 0.13, mount_deg: 60}
    - {<<: *sonar, name: sonar_3, x: 0, y: 0.15, mount_deg: 90}
    - {<<: *sonar, name: sonar_4, x: -0.075, y: 0.13, mount_deg: 120}
    - {<<: *sonar, name: sonar_5, x: -0.13, y: 0.075, mount_deg: 150}
    - {<<: *sonar, name: sonar_6, x: -0.15, y: 0, mount_deg: 180}
    - {<<: *sonar, name: sonar_7, x: -0.13, y: -0.075, mount_deg: -150}
    - {<<: *sonar, name: sonar_8, x: -0.075, y: -0.13, mount_deg: -120}
    - {<<: *sonar, name: sonar_9, x: 0, y: -0.15, mount_deg: -90}
    - {<<: *sonar, name: sonar_10, x: 0.075, y: -0.13, mount_deg: -60}
    - {<<: *sonar, name: sonar_11, x: 0.13, y: -0.075, mount_deg: -30}

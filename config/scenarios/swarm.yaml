format: 1
description: Three drones with four multizone sensors each fly a maze with two boxes and a partition.
walls:
  vertices: [[0, 0], [8, 0], [8, 4], [6.5, 4], [6.5, 5.5], [0, 5.5]]
objects:
  - {vertices: &box [[0, 0], [1, 0], [1, 1], [0, 1]], x: 1.3, y: 1.3}
  - {vertices: *box, x: 5.6, y: 1.4}
  - {vertices: [[0, 0], [3, 0], [3, 0.02], [0, 0.02]], x: 1.6, y: 4}  # the partition
robots:
  - name: drone_0  # round the first box, with a sweep at each waypoint
    route:
      speed: 0.5
      yaw_rate: 0.4
      sweep_deg: 45
      waypoints:
        - [0.6, 0.6]
        - [1.8, 0.6, slide]
        - [3.1, 0.6, slide]
        - [3.1, 1.8, slide]
        - [3.1, 3.1, slide]
        - [1.8, 3.1, slide]
        - [0.6, 3.1, slide]
        - [0.6, 1.8, slide]
        - [0.6, 0.6, slide]
        - [1.8, 0.6, slide]
    odometry: &drift
      speed_scale: 1.03
      veer_deg: 0.3
      position_noise: 0.015
      heading_noise_deg: 0.5
      turn_noise_deg: 1
    sensors: &deck
      - &vl53l5cx
        name: front
        x: 0.02
        response: tof
        fov_deg: 45
        zones: 8
        min_range: 0.02
        max_range: 4
        noise: 0.013
        noise_growth: 0.0045
        steep_invalid: 0.1
        steep_outliers: 0.32
      - {<<: *vl53l5cx, name: left, x: 0, y: 0.025, mount_deg: 90}
      - {<<: *vl53l5cx, name: back, x: -0.02, mount_deg: 180}
      - {<<: *vl53l5cx, name: right, x: 0, y: -0.025, mount_deg: -90}
  - name: drone_1  # twice round the second box, without a stop
    route: {type: laps, around: [1], laps: 2, stand_off: 0.7, speed: 0.4}
    odometry: {<<: *drift, speed_scale: 0.98, veer_deg: -0.4}
    sensors: *deck
  - name: drone_2  # round the partition
    route: {type: laps, around: [2], laps: 1.5, stand_off: 0.7, speed: 0.4, clockwise: true}
    odometry: {<<: *drift, speed_scale: 1.01, veer_deg: 0.2}
    sensors: *deck

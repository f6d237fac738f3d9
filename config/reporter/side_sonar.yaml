# A sonar or time-of-flight sensor on the robot's left side, published as sensor_msgs/Range.
# A real one seldom reads the nearest point, which straight passes need: add share_turns: true.
#   ros2 launch shape_estimation reporter.launch.py config:=side_sonar
#   reporter_node --config side_sonar
/**:
  ros__parameters:
    range_topic: sonar_left
    speed_topic: odom
    # Counterclockwise from the heading; the right side is -90.
    mount_deg: 90.0
    # These win over the message, whose geometry drivers often leave wrong.
    fov_deg: 30.0
    min_range: 0.02
    max_range: 4.0
    range_unit: m

# A TurtleBot-style robot with a lidar that scans all round.
#   ros2 launch shape_estimation reporter.launch.py config:=turtlebot_lidar
#   reporter_node --config turtlebot_lidar
/**:
  ros__parameters:
    range_topic: scan
    speed_topic: odom
    # Look to the left, and drive counterclockwise round the target. A sector to one side
    # tells the shape from its mirror image, and does not see the walls on the other.
    mount_deg: 90.0
    # A few rays: the least of many noisy ones reads short.
    fov_deg: 4.0
    # Shorter than the distance to anything on that side but the target.
    max_range: 2.0
    # Where the scan's angle 0 points, if the lidar is mounted turned:
    # the yaw that `ros2 run tf2_ros tf2_echo base_link LIDAR_FRAME` prints.
    scan_yaw_deg: 0.0

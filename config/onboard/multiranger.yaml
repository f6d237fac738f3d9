# Four time-of-flight sensors, as on a Crazyflie's Multi-ranger deck, each published as
# sensor_msgs/Range with a field_of_view of 27°. Fly level, and well above the floor.
#   onboard_node --config multiranger
/**:
  ros__parameters:
    # Not those that look up or down.
    range_topics: (.*/)?(front|left|back|right)
    response: tof
    min_range: 0.04
    max_range: 4.0
    # TOPIC=X,Y,YAW_DEG. tf wins where it places a sensor.
    mountings: "front=0.015,0,0 left=0,0.015,90 back=-0.015,0,180 right=0,-0.015,-90"

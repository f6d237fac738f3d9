# Twelve sonars, such as the HC-SR04, on a ring of 0.15 m, each published as sensor_msgs/Range.
# They are 30° apart, so that one of them is always square on to a face.
#   onboard_node --config sonar_ring
/**:
  ros__parameters:
    range_topics: sonar_\d+
    response: sonar
    min_range: 0.02
    max_range: 4.0
    # TOPIC=X,Y,YAW_DEG, counterclockwise from the front. tf wins where it places a sensor.
    mountings: "sonar_0=0.15,0,0 sonar_1=0.13,0.075,30 sonar_2=0.075,0.13,60 sonar_3=0,0.15,90
      sonar_4=-0.075,0.13,120 sonar_5=-0.13,0.075,150 sonar_6=-0.15,0,180
      sonar_7=-0.13,-0.075,-150 sonar_8=-0.075,-0.13,-120 sonar_9=0,-0.15,-90
      sonar_10=0.075,-0.13,-60 sonar_11=0.13,-0.075,-30"

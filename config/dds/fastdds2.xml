<?xml version="1.0" encoding="UTF-8"?>
<!-- For Fast DDS 2 (ROS 2 Humble to Jazzy): resend a lost message within 0.3 s, instead of 3 s. -->
<dds xmlns="http://www.eprosima.com">
  <profiles>
    <data_writer profile_name="quick_repair" is_default_profile="true">
      <times>
        <heartbeatPeriod>
          <sec>0</sec>
          <nanosec>300000000</nanosec>
        </heartbeatPeriod>
      </times>
    </data_writer>
  </profiles>
</dds>

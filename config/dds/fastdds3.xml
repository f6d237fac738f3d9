<?xml version="1.0" encoding="UTF-8"?>
<!-- For Fast DDS 3 (ROS 2 Kilted and later): resend a lost message within 0.3 s, instead of 3 s. -->
<dds xmlns="http://www.eprosima.com">
  <profiles>
    <data_writer profile_name="quick_repair" is_default_profile="true">
      <times>
        <heartbeat_period>
          <sec>0</sec>
          <nanosec>300000000</nanosec>
        </heartbeat_period>
      </times>
    </data_writer>
  </profiles>
</dds>

"""A stranger's publisher: ordinary rclpy messages, and geometry that owes nothing to the package.

Usage: plain_publisher.py shared|robots. Vehicles drive past TARGET with a 180° forward sector.
`shared` is reliable, with a token per pass; `robots` is best effort, with a topic and a bare
`Twist` each.
"""

import sys
import time

import numpy as np

TARGET = np.array([(0.0, 0.0), (6.0, 0.0), (5.0, 4.0), (1.0, 2.5)])
VEHICLES, REPORTS, PERIOD, REACH = 24, 240, 0.05, 12.0


def drive(number):
    """The speed, and the range at each report."""
    rng = np.random.default_rng(number)
    corners = TARGET @ (1, 1j)
    ring = np.linspace(corners, np.roll(corners, -1), 4000).ravel() - corners.mean()
    heading = 2 * np.pi * (number + rng.random()) / VEHICLES
    ring = ring * np.exp(-1j * heading) + 1j * rng.uniform(4.5, 7) * (-1) ** number
    speed = rng.uniform(1.8, 2.2)
    ranges = []
    for along in speed * PERIOD * np.arange(REPORTS) - 16:
        nearest = np.abs(ring[ring.real >= along] - along).min(initial=np.inf)
        ranges.append(float(nearest) if nearest < REACH else np.inf)
    return speed, ranges


def main(shared):
    import rclpy
    from geometry_msgs.msg import Twist, TwistStamped
    from rclpy.qos import QoSProfile, ReliabilityPolicy
    from rclpy.signals import SignalHandlerOptions
    from sensor_msgs.msg import Range

    drives = [drive(number) for number in range(VEHICLES)]
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node("stranger")
    reliability = ReliabilityPolicy.RELIABLE if shared else ReliabilityPolicy.BEST_EFFORT
    qos = QoSProfile(depth=5000 if shared else 5, reliability=reliability)
    publishers = [
        (
            node.create_publisher(Range, f"{folder}/range", qos),
            node.create_publisher(TwistStamped if shared else Twist, f"{folder}/speed", qos),
        )
        for folder in (["fleet"] if shared else [f"robot{n}" for n in range(VEHICLES)])
    ]
    while not all(each.get_subscription_count() for pair in publishers for each in pair):
        time.sleep(0.05)
    for report in range(REPORTS):
        for number, (speed, ranges) in enumerate(drives):
            reading = Range(field_of_view=np.pi, max_range=REACH, range=ranges[report])
            reading.header.frame_id = f"token{number}" if shared else "sonar"
            stamp = reading.header.stamp
            stamp.sec, stamp.nanosec = divmod(round((number + report * PERIOD) * 1e9), 10**9)
            motion = TwistStamped(header=reading.header)
            motion.twist.linear.x = speed
            range_publisher, speed_publisher = publishers[number % len(publishers)]
            range_publisher.publish(reading)
            speed_publisher.publish(motion if shared else motion.twist)
        time.sleep(0.005)
    print("sent", flush=True)
    time.sleep(600)


if __name__ == "__main__":
    main(sys.argv[1] == "shared")

"""The ROS 2 nodes: the only code that imports rclpy.

Private: it may change in any release. The public API is `shape_estimation.__all__`.
"""

__all__: list[str] = []

"""The node that serves one robot, in its odometry's frame.

Private: it may change in any release. The public API is `shape_estimation.__all__`.
"""

__all__: list[str] = []

"""The node that drives a room's robots in Gazebo.

Private: it may change in any release. The public API is `shape_estimation.__all__`.
"""

__all__: list[str] = []

"""From ROS messages to passes and drives: time, motion, scans and no echo.

Private: it may change in any release. The public API is `shape_estimation.__all__`.
"""

__all__: list[str] = []

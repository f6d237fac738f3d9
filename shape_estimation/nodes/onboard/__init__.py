"""The node that serves one robot.

Private: it may change in any release. The public API is `shape_estimation.__all__`.
"""

__all__: list[str] = []

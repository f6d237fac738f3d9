"""What was measured of each object, how well, and whether it is complete.

Private: it may change in any release. The public API is `shape_estimation.__all__`.
"""

__all__: list[str] = []

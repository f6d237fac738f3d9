"""Where a robot or a fleet's vehicle drives, as moves, and when it is where.

Private: it may change in any release. The public API is `shape_estimation.__all__`.
"""

__all__: list[str] = []

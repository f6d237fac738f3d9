"""A simulated fleet, or a room's robots, on the wire.

Private: it may change in any release. The public API is `shape_estimation.__all__`.
"""

__all__: list[str] = []

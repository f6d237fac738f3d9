"""A robot's messages, as they arrive, made into a bounded window of its drive.

Private: it may change in any release. The public API is `shape_estimation.__all__`.
"""

__all__: list[str] = []

"""What is estimated: outlines, tracks and noise, and the readings that they rest on.

Private: it may change in any release. The public API is `shape_estimation.__all__`.
"""

__all__: list[str] = []

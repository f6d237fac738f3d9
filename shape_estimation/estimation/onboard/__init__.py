"""One robot's objects while it drives: the latest window, a memory, and where to look next.

Private: it may change in any release. The public API is `shape_estimation.__all__`.
"""

__all__: list[str] = []

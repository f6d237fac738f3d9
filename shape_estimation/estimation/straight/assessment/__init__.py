"""What the passes measured, and whether the outline is complete.

Private: it may change in any release. The public API is `shape_estimation.__all__`.
"""

__all__: list[str] = []

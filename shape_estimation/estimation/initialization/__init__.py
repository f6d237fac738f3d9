"""A first track and rough outlines for each drive, and the drives joined.

Private: it may change in any release. The public API is `shape_estimation.__all__`.
"""

__all__: list[str] = []

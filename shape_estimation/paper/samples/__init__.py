"""From range profiles to the lengths and angles that they could mean (Section 4).

Private: it may change in any release. The public API is `shape_estimation.__all__`.
"""

__all__: list[str] = []

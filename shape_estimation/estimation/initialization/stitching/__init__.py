"""Rough convex outlines, from the stretches of the support function that passes saw.

Private: it may change in any release. The public API is `shape_estimation.__all__`.
"""

__all__: list[str] = []

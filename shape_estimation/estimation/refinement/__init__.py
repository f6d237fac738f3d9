"""Edits of the outlines, each accepted by one score.

Private: it may change in any release. The public API is `shape_estimation.__all__`.
"""

__all__: list[str] = []

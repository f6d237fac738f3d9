"""The joint fit of a scene and the vehicles' tracks, and its one score.

Private: it may change in any release. The public API is `shape_estimation.__all__`.
"""

__all__: list[str] = []

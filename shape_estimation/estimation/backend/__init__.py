"""The measurement model, and the joint fit of a scene and the robots' tracks.

Private: it may change in any release. The public API is `shape_estimation.__all__`.
"""

__all__: list[str] = []

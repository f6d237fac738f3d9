"""Range against distance driven, and its segments. Stitching and the paper's method share it.

Private: it may change in any release. The public API is `shape_estimation.__all__`.
"""

__all__: list[str] = []

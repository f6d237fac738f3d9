"""The measurement model: what each ray should have read of a scene.

Private: it may change in any release. The public API is `shape_estimation.__all__`.
"""

__all__: list[str] = []

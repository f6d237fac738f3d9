"""The default method: `pipeline.py` for whole drives, and `straight/` for anonymous passes.

Private: it may change in any release. The public API is `shape_estimation.__all__`.
"""

__all__: list[str] = []

"""The default method: `pipeline.py` has its loop, which `drives.py` and `passes.py` start.

Private: it may change in any release. The public API is `shape_estimation.__all__`.
"""

__all__: list[str] = []

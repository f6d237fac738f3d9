"""Random rooms, and how an estimate of one compares with the truth. Tests and benchmarks use it.

Private: it may change in any release. The public API is `shape_estimation.__all__`.
"""

__all__: list[str] = []

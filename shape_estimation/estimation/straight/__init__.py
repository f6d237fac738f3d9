"""The estimator for anonymous straight passes; `pipeline.py` shows its steps.

Private: it may change in any release. The public API is `shape_estimation.__all__`.
"""

__all__: list[str] = []

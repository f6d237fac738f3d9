"""Where a straight pass ends: at a manoeuvre, or at a gap in its reports.

Private: it may change in any release. The public API is `shape_estimation.__all__`.
"""

__all__: list[str] = []

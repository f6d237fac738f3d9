"""From a file's lines to columns of numbers.

Private: it may change in any release. The public API is `shape_estimation.__all__`.
"""

__all__: list[str] = []

"""From a table's columns to series of ranges and motion.

Private: it may change in any release. The public API is `shape_estimation.__all__`.
"""

__all__: list[str] = []

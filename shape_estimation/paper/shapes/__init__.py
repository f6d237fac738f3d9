"""From counted lengths and angles to outlines, and how far each can be trusted.

Private: it may change in any release. The public API is `shape_estimation.__all__`.
"""

__all__: list[str] = []

"""The reference method of Saito and Kimura, arXiv 1802.06882.

Private: it may change in any release. The public API is `shape_estimation.__all__`.
"""

__all__: list[str] = []

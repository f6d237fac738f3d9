"""What a table's first lines say: its layout, and what each column is.

Private: it may change in any release. The public API is `shape_estimation.__all__`.
"""

__all__: list[str] = []

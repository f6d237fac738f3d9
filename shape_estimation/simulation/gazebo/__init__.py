"""A scenario as a Gazebo world, with the bridge and the nodes that go with it.

Private: it may change in any release. The public API is `shape_estimation.__all__`.
"""

__all__: list[str] = []

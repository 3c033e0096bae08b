"""Finding events whose position is known well enough to calibrate with.

By the geometry of the network: `coverage`, `criteria` and `selection` apply a
criterion, and `resampling` and `thresholds` derive one. By closeness to a known event:
`correlation`, `repeaters`, `links`, `double_difference` and `clusters`.
"""

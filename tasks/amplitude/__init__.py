"""The jobs of amplitude calibration, and the planning of what there is to measure."""

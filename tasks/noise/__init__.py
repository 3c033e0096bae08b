"""The stages of ambient-noise tomography: days, correlate, dispersion, maps and their use."""

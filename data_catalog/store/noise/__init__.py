"""The files of ambient-noise tomography: station-days, stacks, measurements and maps."""

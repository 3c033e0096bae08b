"""The jobs of ambient-noise tomography. `flows.noise` says which of them run, and in what order."""

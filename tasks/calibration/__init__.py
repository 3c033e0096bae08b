"""The stages of `flows.calibration`. Each job is given its run's folder."""

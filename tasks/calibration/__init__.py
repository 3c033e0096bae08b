"""The stages of `flows.calibrate`. Each job is given its run's folder."""

"""The files of amplitude calibration: records going in, and the folder of results."""

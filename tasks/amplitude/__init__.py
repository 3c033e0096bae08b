"""The stages of amplitude calibration, a module for each, with the jobs that they share out.

A stage reads and writes one folder of results. Outside a flow, its jobs run where it is called.
"""

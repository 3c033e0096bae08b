"""Amplitude calibration: from records to source, path and site terms (Fisk and Phillips, 2011).

`run` holds the flows. The other modules hold their stages, each with its fan-outs. A stage that is
called outside a flow runs its jobs in place, and so does without Prefect's seconds of importing.
"""

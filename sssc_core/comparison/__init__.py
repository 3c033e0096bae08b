"""Scoring sets of corrections on the same picks and events, and ranking them.

Each set is a forward model: a run's (`runs`), or that of the IDC's files (`idc`). `scoring` gives
them the same `Benchmark`, and `ranking` says which differences are more than luck.
"""

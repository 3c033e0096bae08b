"""Prefect flows: which jobs run, and in what order."""

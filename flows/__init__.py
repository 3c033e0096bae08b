"""Prefect flows: which jobs run, and in what order."""

import cluster  # noqa: F401  (turns Prefect's analytics off before any flow imports it)

"""Prefect flows: which jobs run, and in what order."""

import tasks  # noqa: F401  (turns Prefect's analytics off before any flow imports it)

"""The files of `sssc gt`: criteria, local models and differential times."""

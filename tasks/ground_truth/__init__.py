"""The work of the `sssc gt` commands, a module for each, with the jobs that they share out."""

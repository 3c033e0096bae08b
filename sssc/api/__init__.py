"""The functions behind the commands, a module per group. Import them from `sssc`."""

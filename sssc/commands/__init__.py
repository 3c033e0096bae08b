"""The commands, a thin module per group. Each module has a Typer `app`."""

"""Maps, plots and HTML reports."""

"""Bytes in: bulletins, tables, Earth models, waveforms and other programs' files."""

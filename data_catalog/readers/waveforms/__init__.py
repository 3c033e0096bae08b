"""Waveforms in miniSEED or SAC, in any folder layout, and the instruments that recorded them.

    archive = scan_waveforms(folder)
    instruments = read_instruments(stationxml)
    for trace in archive.read("CI.CCC..HH?", start_s, end_s):
        epoch = instruments.at(trace.id, start_s)

A channel is named NET.STA.LOC.CHA, and times are seconds since 1970 in UTC.
"""

from data_catalog.readers.waveforms.archive import Archive, read_traces, scan_waveforms
from data_catalog.readers.waveforms.folders import Skipped
from data_catalog.readers.waveforms.instruments import Epoch, Instruments, read_instruments
from data_catalog.readers.waveforms.pieces import joined

__all__ = [
    "Archive",
    "Epoch",
    "Instruments",
    "Skipped",
    "joined",
    "read_instruments",
    "read_traces",
    "scan_waveforms",
]

"""Where each channel stood and how it responded, from StationXML, RESP or dataless SEED."""

import io
import warnings
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
import obspy
from numpy.typing import NDArray
from obspy.core.inventory import Response

from data_catalog.files import Places
from data_catalog.given_paths import as_paths
from data_catalog.readers.waveforms.folders import Skipped, find_files, first_line
from sssc_core.arrays import Floats
from sssc_core.errors import InputError

_SIGNATURES = {b"FDSNStationXML": "STATIONXML", b"B050F03": "RESP", b"000001V": "SEED"}


@dataclass(frozen=True, eq=False)
class Epoch:
    """A channel over a time in which it did not change. What is unknown is NaN or None."""

    channel: str
    start_s: float
    end_s: float
    latitude: float
    longitude: float
    elevation_m: float
    azimuth_deg: float
    dip_deg: float
    response: Response | None

    def transfer(
        self, frequency_hz: Floats, output: Literal["DISP", "VEL", "ACC"] = "VEL"
    ) -> NDArray[np.complex128]:
        """Counts per m, m/s or m/s² at each frequency, in NumPy's sign convention."""
        if self.response is None:
            raise InputError(f"{self.channel} has no instrument response.")
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                values = self.response.get_evalresp_response_for_frequencies(
                    frequency_hz, output, hide_sensitivity_mismatch_warning=True
                )
        except Exception as error:  # evalresp's failures come as many types
            raise InputError(
                f"The response of {self.channel} cannot be evaluated: {first_line(error)}"
            ) from error
        return np.asarray(values, dtype=complex)


class Instruments:
    """The epochs of every channel in an inventory, and the files that could not be read."""

    def __init__(self, epochs: Iterable[Epoch] = (), skipped: Iterable[Skipped] = ()) -> None:
        self.skipped = list(skipped)
        self._epochs: dict[str, list[Epoch]] = defaultdict(list)
        for epoch in sorted(epochs, key=lambda epoch: epoch.start_s):
            self._epochs[_tidy(epoch.channel)].append(epoch)
        self._networks: dict[str, set[str]] = defaultdict(set)
        for network, station, *_ in (channel.split(".") for channel in self._epochs):
            self._networks[station].add(network)

    def networks(self, station: str) -> list[str]:
        """The networks that have a station of this code."""
        return sorted(self._networks.get(station.upper(), ()))

    def full_name(self, channel: str) -> str:
        """The name, with the network that a SAC header may lack, if only one has the station."""
        networks = self.networks(channel.split(".")[1]) if channel.startswith(".") else []
        return networks[0] + channel if len(networks) == 1 else channel

    def epochs(self, channel: str) -> list[Epoch]:
        """A channel's epochs, earliest first."""
        return self._epochs.get(_tidy(self.full_name(channel)), [])

    def at(self, channel: str, time_s: float) -> Epoch | None:
        """The epoch in force at a time: of several, the latest that has a response."""
        current = [each for each in self.epochs(channel) if each.start_s <= time_s < each.end_s]
        return max(current, key=lambda e: (e.response is not None, e.start_s), default=None)

    def position(self, channel: str, time_s: float) -> tuple[float, float] | None:
        """Latitude and longitude at a time. RESP files give none."""
        for epoch in reversed(self.epochs(channel)):
            if epoch.start_s <= time_s < epoch.end_s and np.isfinite(epoch.latitude):
                return epoch.latitude, epoch.longitude
        return None


def read_instruments(sources: Places) -> Instruments:
    """Read the inventories at or under the paths, recognising each by its content."""
    files, skipped = find_files(sources)
    epochs: list[Epoch] = []
    for path in files:
        try:
            epochs += _read_epochs(path)
        except Exception as error:  # ObsPy's readers raise plain Exceptions
            skipped.append(Skipped(str(path), first_line(error)))
    if not epochs:
        names = ", ".join(map(str, as_paths(sources)))
        example = f" {skipped[0]}." if skipped else ""
        raise InputError(f"{names} describes no channel in StationXML or RESP.{example}")
    return Instruments(epochs, skipped)


def _read_epochs(path: Path) -> list[Epoch]:
    with path.open("rb") as file:
        head = file.read(16_384)
    plain = head.replace(b"\0", b"")  # so that UTF-16 is recognised too
    kind = next((kind for mark, kind in _SIGNATURES.items() if mark in plain), None)
    if kind is None:
        raise InputError("neither StationXML, RESP nor dataless SEED")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        inventory = obspy.read_inventory(io.BytesIO(path.read_bytes()), format=kind)
    epochs = []
    for network in inventory:
        for station in network:
            for channel in station:
                response = channel.response
                placed = kind != "RESP"  # ObsPy puts a RESP file's station at 0°, 0°
                place = (channel.latitude, channel.longitude, channel.elevation)
                numbers = [*(place if placed else [None] * 3), channel.azimuth, channel.dip]
                latitude, longitude, elevation_m, azimuth_deg, dip_deg = np.array(numbers, float)
                epochs.append(
                    Epoch(
                        f"{network.code}.{station.code}.{channel.location_code}.{channel.code}",
                        channel.start_date.timestamp if channel.start_date else -np.inf,
                        channel.end_date.timestamp if channel.end_date else np.inf,
                        latitude,
                        longitude,
                        elevation_m,
                        azimuth_deg,
                        dip_deg,
                        response if response and response.response_stages else None,
                    )
                )
    if not epochs:
        raise InputError("it lists no channels; ask the data centre for level=response")
    return epochs


def _tidy(channel: str) -> str:
    """One spelling for an empty location code."""
    return channel.replace(" ", "").replace(".--.", "..").replace(".??.", "..").upper()

"""One export: what was chosen of the run, the files written, and what they could not hold."""

import re
from collections.abc import Collection, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from importlib.metadata import version
from pathlib import Path

import pandas as pd

from data_catalog.catalog import read_catalog
from data_catalog.files import write_text
from data_catalog.store.calibration import FinishedRun
from data_catalog.store.calibration.network import ONE_STATION_MB, Network
from data_catalog.store.calibration.seen import origins_seen_s
from data_catalog.writers.bulletins import WRITERS
from data_catalog.writers.exports.options import Options
from data_catalog.writers.exports.record import read_record, write_record
from data_catalog.writers.notes import Notes
from sssc_core.bulletin import Bulletin
from sssc_core.calibration import Station
from sssc_core.calibration.times import HELD_KM, as_kind
from sssc_core.errors import InputError, did_you_mean
from sssc_core.phases import CANDIDATES, NAMES

_WORD = re.compile(r"[A-Za-z0-9_][A-Za-z0-9_.@~+-]*")  # safe in a file's name and in its lines


@dataclass(frozen=True)
class Exported:
    """The files that were written, and notes on what the format could not hold."""

    folder: Path
    files: list[Path]
    notes: list[str]

    def __str__(self) -> str:
        size_mb = sum(path.stat().st_size for path in self.files) / 1e6
        return f"Wrote {len(self.files):,} files ({size_mb:,.1f} MB) to {self.folder}."


class Export:
    """What a format's writer works with."""

    def __init__(self, source: FinishedRun, format: str, folder: Path, options: Options) -> None:
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder} is a file. Name a folder for the export.")
        self.source, self.format, self.folder, self.options = source, format, folder, options
        self.kind = as_kind(options.corrections)
        self.network = Network.of_run(source.run, source.cubes, kept_mb=ONE_STATION_MB)
        self.times = self.network.times
        self._record = folder / f"{options.name}.{format}.json"
        self._earlier = read_record(self._record).get("files", [])
        self._files: list[Path] = []
        self.notes = Notes()

    @cached_property
    def about(self) -> str:
        """A line of ASCII that says where the files come from."""
        events = {"bulletin": "reference events"} | dict.fromkeys(WRITERS, "relocated events")
        what = events.get(self.format, f"{self.kind} corrections")
        made_up = ", from SYNTHETIC data" if self.source.metrics.get("synthetic") else ""
        return f"sssc {version('sssc')}: {what} of run {self.source.run.name}{made_up}"

    @cached_property
    def catalog(self) -> Bulletin:
        """The catalog of the run's project, as it is now."""
        return read_catalog(self.source.run.project_folder)

    @cached_property
    def sites(self) -> pd.DataFrame:
        """By the name of each of the run's stations: its `code`, `network` and `end_s`."""
        names = self.source.stations
        sites = self.catalog.stations.set_index("station").reindex(names)[
            ["code", "network", "end_s"]
        ]
        return sites.fillna({"code": pd.Series(names, names), "network": "", "end_s": float("inf")})

    @cached_property
    def relocated(self) -> pd.DataFrame:
        """The hypocentres of the bulletin that the run relocated. An older run has none."""
        columns = ["latitude", "longitude", "depth_km"]
        if not (self.source.run.folder / "relocated.csv").exists():
            return pd.DataFrame(columns=columns, dtype=float)
        return self.source.table("relocated")[columns].dropna()

    @cached_property
    def stations(self) -> list[Station]:
        """The chosen stations."""
        known, wanted = self.source.cubes.stations, set(self.options.stations)
        codes = self.sites.code if wanted - set(known) else {}
        for name in sorted(wanted - set(known) - set(dict(codes).values())):
            hint = did_you_mean(name, known)
            raise InputError(f'--station: "{name}" is not a station of the run.{hint}')
        return [s for name, s in known.items() if not wanted or {name, codes.get(name)} & wanted]

    def phases(self) -> list[str]:
        """The chosen phases, among those that have cubes. Here P and S are the teleseismic ones."""
        return self._chosen(list(self.source.cubes.layout))

    def pick_names(self) -> dict[str, list[str]]:
        """The chosen phases and first arrivals, each with all the names that its picks may have.

        A locator corrects a pick only under its exact name, so an export must cover them all.
        """
        known = [name for name in NAMES if set(CANDIDATES[name]) & set(self.source.cubes.phases)]
        names: dict[str, list[str]] = {}
        for name in self._chosen(known):
            phases = CANDIDATES[name]
            aliases = [other for other in known if CANDIDATES[other] == phases]
            names[phases[0] if len(phases) == 1 else aliases[0]] = aliases
        return names

    def _chosen(self, known: Sequence[str]) -> list[str]:
        for phase in self.options.phases:
            if phase not in known:
                raise InputError(f'--phase: "{phase}" is not one of {", ".join(known)}.')
        return [phase for phase in known if phase in (self.options.phases or known)]

    def phases_at(self, station: Station, phases: Collection[str]) -> list[str]:
        """Those of some phases that are not switched off at a station."""
        off = [p for p in phases if set(CANDIDATES[p]) <= set(station.rules.phases_off)]
        for phase in off:
            self.notes.add("Left out, as the settings switch them off", f"{station.name} {phase}")
        return [phase for phase in phases if phase not in off]

    def depth_km(self, default_km: float) -> float:
        """The chosen depth, which the run must cover."""
        depth_km = default_km if self.options.depth_km is None else self.options.depth_km
        planes_km = self.times.depths_km
        top_km, bottom_km = max(planes_km[0] - HELD_KM, 0), planes_km[-1] + HELD_KM
        if not top_km <= depth_km <= bottom_km:
            raise InputError(
                f"--depth-km: the run covers {top_km:g} to {bottom_km:g} km, not {depth_km:g}."
            )
        return float(depth_km)

    def labelled(self, longest: int, by_network: bool = False) -> dict[str, Station]:
        """The chosen stations by the code that a locator knows them by, if the format can hold it.

        A code that has moved stands for its latest site. Sites that it still cannot tell apart
        keep the names that the catalog gave them.
        """
        sites = self.sites.loc[[station.name for station in self.stations]]
        code = sites.code
        if by_network:
            code = code.mask(sites.network != "", sites.network + "." + code)
        latest = sites.end_s == sites.end_s.groupby(code).transform("max")
        is_clear = latest & (latest.groupby(code).transform("sum") == 1)
        labelled = {}
        for station in self.stations:
            label = code[station.name] if is_clear[station.name] else station.name
            if len(label) > longest:
                self.notes.add(f"Left out, as a code may have only {longest} characters", label)
            elif not _WORD.fullmatch(label):
                self.notes.add("Left out, as the format cannot hold a character of the code", label)
            else:
                labelled[label] = station
                if not is_clear[station.name]:
                    self.notes.add(
                        "Written under these names, as their codes name other sites", label
                    )
                if station.rules.min_distance_deg or station.rules.max_distance_deg:
                    self.notes.add("The format cannot hold the distance limits of", label)
        return labelled

    def path(self, name: str) -> Path:
        """The place of a file that is about to be written."""
        self._files.append(self.folder / name)
        return self._files[-1]

    def write_lines(self, name: str, lines: Sequence[str]) -> None:
        """Write a text file."""
        write_text(self.path(name), "\n".join([*lines, ""]))

    def require(self, is_anything: object) -> None:
        """Stop, with the reasons, if the format can hold nothing of what was chosen."""
        if not is_anything:
            raise InputError(" ".join(["There is nothing to export.", *self.notes.sentences()]))

    def finish(self) -> Exported:
        """Write the record, and give the notes as warnings."""
        names = [path.relative_to(self.folder).as_posix() for path in self._files]
        for name in sorted(set(self._earlier) - set(names)):
            if (self.folder / name).exists():
                self.notes.add("These files of an earlier export are still in the folder", name)
        self.notes.warn()
        notes = self.notes.sentences(in_full=True)
        content = {
            "about": self.about,
            "options": asdict(self.options),
            "notes": notes,
            "files": names,
            "origin_times_s": origins_seen_s(self.source, self.kind).round(3).tolist(),
        }
        write_record(self._record, content)
        return Exported(self.folder, [*self._files, self._record], notes)

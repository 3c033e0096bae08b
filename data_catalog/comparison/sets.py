"""From the names that a user gives to sets of corrections."""

from collections.abc import Sequence
from pathlib import Path

from data_catalog.comparison.contestant import Contestant
from data_catalog.comparison.idc import IdcSet, sssc_files
from data_catalog.comparison.runs import RunSet
from data_catalog.project import SETTINGS_FILE
from data_catalog.store.calibration import open_run
from data_catalog.store.calibration.cubes import STORE
from data_catalog.store.calibration.network import Network
from data_catalog.store.calibration.published import as_kind
from data_catalog.store.runs import all_runs
from sssc_core.calibration import KINDS
from sssc_core.errors import InputError, did_you_mean


def open_sets(names: Sequence[str | Path], project_folder: Path) -> dict[str, Contestant]:
    """The sets by name. With none, the published run's three kinds; one is set against that run."""
    given = [str(name) for name in names] or list(KINDS)
    if len(given) == 1:
        given.append("none" if given[0] in ("kriged", "current", "current:kriged") else "current")
    if twice := [name for name in given if given.count(name) > 1]:
        raise InputError(f'"{twice[0]}" is named twice.')
    return {name: _open(name, project_folder) for name in given}


def _open(name: str, project_folder: Path) -> Contestant:
    place, _, kind = name.rpartition(":")
    if name in KINDS:
        place = "current"
    elif not place or Path(name).exists():
        place, kind = name, ""
    folder, runs = Path(place), ["current", *(run.name for run in all_runs(project_folder))]
    if place in runs:
        source = open_run(project_folder, place)
    elif (folder / STORE).is_dir() or (folder / SETTINGS_FILE).is_file():
        source = open_run(folder)
    elif not sssc_files(folder):
        raise InputError(
            f'"{place}" is not a kind of correction, a run, a project, or a folder of IDC files '
            f"named TT.STATION.PHASE.reg.REGION.{did_you_mean(place, [*KINDS, *runs])}"
        )
    elif kind:
        raise InputError(f'{place} holds IDC files, which have no kinds. Leave out ":{kind}".')
    else:
        return IdcSet(folder)
    network = Network.of_run(source.run, source.cubes, surfaces_kept=len(source.phases))
    return RunSet(source, as_kind(kind or "kriged"), network)

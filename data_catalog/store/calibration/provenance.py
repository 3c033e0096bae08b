"""Which travel times events were located with."""

from typing import NamedTuple, Self

from data_catalog.store.calibration.results import read_json
from data_catalog.store.runs import Run


class Provenance(NamedTuple):
    """What a bulletin says of how its origins were found."""

    kind: str  # of corrections
    earth_model: str  # the run's name, or without corrections the 1-D model's
    synthetic: bool = False

    @classmethod
    def of(cls, run: Run | None, kind: str, reference_name: str) -> Self:
        """That of a run, or of the 1-D model alone."""
        synthetic = run is not None and bool(read_json(run.folder, "metrics").get("synthetic"))
        return cls(kind, run.name if run and kind != "none" else reference_name, synthetic)

    def __str__(self) -> str:
        how = "" if self.kind == "none" else f"the {self.kind} corrections of run "
        made_up = ", in a project of SYNTHETIC data" * self.synthetic
        return f"Located by sssc with {how}{self.earth_model}{made_up}"

"""Settings for learning a model from the picks, and what a learned model records of that."""

from typing import Annotated, Literal, get_args

from pydantic import AfterValidator, Field, PositiveFloat

from data_catalog.settings.section import Section

Parameter = Literal[
    "moho_km", "crust_vp_km_s", "crust_vs_km_s", "pn_km_s", "sn_km_s", "gradient_per_s"
]
FILE_NAMES = {"fit": "fitted.toml", "invert": "inverted.nc"}
_POSSIBLE: dict[Parameter, tuple[float, float]] = {
    "moho_km": (0, 100),
    "crust_vp_km_s": (2, 9),
    "crust_vs_km_s": (1, 5.5),
    "pn_km_s": (6, 10),
    "sn_km_s": (3, 6),
    "gradient_per_s": (-0.01, 0.02),
}


def _checked(bounds: dict[Parameter, tuple[float, float]]) -> dict[Parameter, tuple[float, float]]:
    for name, (lower, upper) in bounds.items():
        least, most = _POSSIBLE[name]
        if not least <= lower < upper <= most:
            raise ValueError(
                f"{name} needs a lower bound and then a higher one, within {least:g} to {most:g}"
            )
    return bounds


Bounds = Annotated[dict[Parameter, tuple[float, float]], AfterValidator(_checked)]


class FitSettings(Section):
    """Fitting a few numbers for each region of a model."""

    parameters: list[Parameter] = Field(list(get_args(Parameter)), min_length=1)
    """The numbers that may change."""
    bounds: Bounds = {}
    """Limits for every region, such as { moho_km = [25, 55], pn_km_s = [7.6, 8.4] }."""
    region_bounds: dict[str, Bounds] = {}
    """Limits for single regions, such as { "Basin and Range" = { moho_km = [28, 36] } }."""
    per_station: bool = False
    """With true, each station gets its own values, starting from the network's."""
    steps: int = Field(4, ge=1, le=20)
    """The most times that the model is changed and traced again."""


class InvertSettings(Section):
    """Tomography on the traced rays."""

    spacing_deg: float = Field(1, ge=0.1, le=10)
    """The distance between the nodes of the maps."""
    smoothing: PositiveFloat | None = None
    """The weight of the regularisation. Unless it is set, cross-validation chooses it."""
    steps: int = Field(3, ge=1, le=20)
    """The most times that the model is changed and traced again."""


class Learned(Section):
    """How a model was fitted or inverted: enough to do it again without some of its events."""

    origin_times_s: list[int]
    smoothing: float = 1.0
    fit: FitSettings | None = None
    before: dict[str, dict[Parameter, float]] = {}

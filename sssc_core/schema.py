"""The base of every group of values that a user writes."""

from pydantic import BaseModel, ConfigDict


class Schema(BaseModel):
    """Checked, unchanging values. Unknown keys are refused, and a field's docstring explains it."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, use_attribute_docstrings=True, allow_inf_nan=False
    )

"""Kinds of value that several tables of settings take."""

from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, PositiveFloat


def rising(span: tuple[float, float]) -> tuple[float, float]:
    """Refuse two numbers that are not in order."""
    if span[0] >= span[1]:
        raise ValueError(f"must go from low to high, not from {span[0]:g} to {span[1]:g}")
    return span


Span = Annotated[tuple[PositiveFloat, PositiveFloat], AfterValidator(rising)]
Names = Annotated[list[str], BeforeValidator(lambda v: [v] if isinstance(v, str) else v)]
"""A list, of which a lone item may be written without the brackets."""

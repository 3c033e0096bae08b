"""Kriging a field on the sphere, and fitting a covariance to data."""

from sssc_core.kriging.field import Kriging

__all__ = ["Kriging"]

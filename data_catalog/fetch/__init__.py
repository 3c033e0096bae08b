"""Downloading events, picks and stations from FDSN services and the ISC, into the catalog."""

from data_catalog.fetch.download import Fetched, fetch_period, fetch_recent

__all__ = ["Fetched", "fetch_period", "fetch_recent"]

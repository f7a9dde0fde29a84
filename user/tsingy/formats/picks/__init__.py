"""Horizon picks as text: tables and grids."""

from tsingy.formats.picks.export import export_picks, write_picks
from tsingy.formats.picks.files import read_picks

__all__ = ["export_picks", "read_picks", "write_picks"]

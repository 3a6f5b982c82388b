"""Interpolation grids: a run's histograms as coefficients of the PDFs and alpha_s, and their PineAPPL files."""

from golem_plugin.grids.files import check_grids, write_grids
from golem_plugin.grids.filling import Filler
from golem_plugin.grids.sums import Column, GridSums

__all__ = ["Column", "Filler", "GridSums", "check_grids", "write_grids"]

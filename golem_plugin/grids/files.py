"""The grids of a run as PineAPPL files (arXiv:2008.12789), one for each histogram."""

import importlib.util
import json
import math
import os
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from golem_hooks import GolemError
from golem_plugin.cards.card import Card
from golem_plugin.cards.expressions.analysis import axes_of, axis_labels, file_names
from golem_plugin.files import write_atomically
from golem_plugin.grids.nodes import axes_for
from golem_plugin.grids.sums import Box, Column, GridSums

FOLDER, SUFFIX = "grids", ".pineappl.lz4"
_ENDLESS = 1e300  # PineAPPL takes no infinite bin edge


def check_grids(card: Card) -> None:
    """Refuse, before any work, a card whose grids could not be written."""
    if not card.hadronic:
        raise GolemError("[grids] are for changing the PDF, and this process has no hadron beam: remove that table")
    if importlib.util.find_spec("pineappl") is None:
        raise GolemError("[grids] needs the package pineappl: install this package with its extra, [grids]")


def write_grids(folder: str | os.PathLike, data: Mapping[str, Any], means: GridSums) -> list[Path]:
    """`data` is the run's result, and `means` adds up the sums of its parts, each over its number of points."""
    histograms = {label: axes_of(entry["edges"]) for label, entry in data["histograms"].items()} or {"total": ([0, 1],)}
    paths, start = [Path(folder, FOLDER, name + SUFFIX) for name in file_names(list(histograms))], 0
    Path(folder, FOLDER).mkdir(exist_ok=True)
    for path, (label, axes) in zip(paths, histograms.items(), strict=True):
        count = math.prod(len(edges) - 1 for edges in axes)
        boxes = {(column, place - start): box for (column, place), box in means.boxes.items()}
        grid = _grid(means, axes, {key: box for key, box in boxes.items() if 0 <= key[1] < count})
        for key, text in _metadata(data, label).items():
            grid.set_metadata(key, text)
        with tempfile.TemporaryDirectory() as scratch:  # the library panics where it cannot write
            grid.write_lz4(os.path.join(scratch, path.name))
            write_atomically(path, Path(scratch, path.name).read_bytes())
        start += count
    return paths


def _grid(means: GridSums, axes: Sequence[Sequence], boxes: Mapping[tuple[Column, int], Box]) -> Any:
    from pineappl import boc, convolutions, grid, interpolation, pids, subgrid

    columns = sorted({column for column, _ in means.boxes}) or [Column(0, 0, 0, 0, (((21,) * len(means.beams), 1.0),))]
    orders, channels = sorted({column[:4] for column in columns}), sorted({column.partons for column in columns})
    scales, hadrons = len(means.scales), len(means.beams)
    in_scale = {
        "reweight_meth": interpolation.ReweightingMethod.NoReweight,
        "map": interpolation.MappingMethod.ApplGridH0,
    }
    made = grid.Grid(
        pids.PidBasis.Pdg,
        [boc.Channel([(list(codes), factor) for codes, factor in partons]) for partons in channels],
        [boc.Order(*powers, 0) for powers in orders],
        _bins(axes),
        [convolutions.Conv(convolutions.ConvType(polarized=False, time_like=False), code) for code in means.beams],
        [interpolation.Interp(1e2, 1e8, 40, 3, **in_scale)] * scales + [interpolation.Interp(2e-7, 1, 50, 3)] * hadrons,
        [*map(boc.Kinematics.Scale, range(scales)), *map(boc.Kinematics.X, range(hadrons))],
        boc.Scales(boc.ScaleFuncForm.Scale(0), boc.ScaleFuncForm.Scale(scales - 1), boc.ScaleFuncForm.NoScale(0)),
    )
    for (column, place), (corner, values) in boxes.items():
        spans = zip(axes_for(means.scales, hadrons), corner, values.shape, strict=True)
        nodes = [axis.nodes(np.arange(first, first + size)).tolist() for axis, first, size in spans]
        coefficients = subgrid.ImportSubgridV1(np.ascontiguousarray(values), nodes).into()
        made.set_subgrid(orders.index(column[:4]), place, channels.index(column.partons), coefficients)
    return made


def _bins(axes: Sequence[Sequence]) -> Any:
    """With the normalisation 1, so that a convolution gives the contents of the bins, as a result has them."""
    from pineappl.boc import BinsWithFillLimits

    edges = [np.clip([float(edge) for edge in axis], -_ENDLESS, _ENDLESS).tolist() for axis in axes]
    indices = np.ndindex(*(len(axis) - 1 for axis in edges))
    limits = [[(axis[i], axis[i + 1]) for axis, i in zip(edges, index, strict=True)] for index in indices]
    return BinsWithFillLimits.from_limits_and_normalizations(limits, [1.0] * len(limits))


def _metadata(data: Mapping[str, Any], label: str) -> dict[str, str]:
    names = {f"x{number}_label": name for number, name in enumerate(axis_labels(label), 1)}
    return names | {
        "description": f"{data['process']}: {label}",
        "y_label": "cross section in the bin",
        "y_unit": data["unit"],
        "golem_version": data["version"],
        "golem_status": data["status"],
        "runcard": json.dumps(data["card"]),
        "results_pdf": data["pdf"]["name"],
    }

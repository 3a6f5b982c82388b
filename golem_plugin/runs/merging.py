"""Adding up runs of one card that have different seeds."""

import os
from collections.abc import Sequence
from dataclasses import replace

from golem_hooks import GolemError
from golem_plugin.runs.folder import Folder
from golem_plugin.runs.ledger import Ledger
from golem_plugin.runs.result import Result, summarise
from golem_plugin.runs.setup import differences


def merge(folders: Sequence[str | os.PathLike], out: str | os.PathLike, overwrite: bool = False) -> Result:
    """Every point counts the same, whichever run drew it: weighting runs by their errors would bias the result."""
    if len(folders) < 2:
        raise GolemError("merging needs the folders of at least two runs")
    target, merged, seen = Folder(out), _ledger(folders[0]), dict[int, object]()
    merged = replace(merged, sums={}, audits={}, dipoles={}, provisional=[], history=[], plan={}, done=0, seconds=0.0)
    for path in folders:
        ledger = _ledger(path)
        if target.path.exists() and target.path.samefile(path):
            raise GolemError(f"{out} is one of the runs to merge; the merged result needs a folder of its own")
        if changes := differences(merged.description["physics"], ledger.description["physics"]):
            raise GolemError(f"{folders[0]} and {path} have different physics: they differ in {', '.join(changes[:4])}")
        for seed in ledger.description["seeds"]:
            if seed in seen:
                raise GolemError(f"{seen[seed]} and {path} have the same seed, {seed}, so they hold the same points")
            seen[seed] = path
        merged.absorb(ledger)
        merged.history.append(merged.step())
    merged.description["seeds"], merged.done = list(seen), 0
    result = summarise(merged, "merged")
    with target.locked():
        if target.files() and not overwrite:
            raise GolemError(f"{out} holds results already; choose another folder, or replace them with --overwrite")
        target.save(merged, result)
        target.save_grids(merged, result)
        target.save_report(result)
    return result


def _ledger(path: str | os.PathLike) -> Ledger:
    ledger = Folder(path).load()
    if ledger is None:
        raise GolemError(f"{path} is not the folder of a run: it has no checkpoint.npz")
    if not ledger.has_result:
        raise GolemError(f"the run in {path} was stopped before it had a result; resume it first, or leave it out")
    return ledger

"""Showering the events in the folder of a run."""

import contextlib
import gzip
import itertools
import json
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from golem_hooks import GolemError, Plugins
from golem_plugin.cards.card import Card
from golem_plugin.events import measuring, pythia, reading
from golem_plugin.events.hepmc import Converter
from golem_plugin.files import replacing, write_atomically
from golem_plugin.runs.folder import Folder
from golem_plugin.runs.result import Result
from golem_plugin.runs.result_figures import percent
from golem_plugin.runs.sample import EVENTS, SHOWER_SUMMARY, SHOWERED
from golem_plugin.runs.setup import plain_json

FORMAT_VERSION = 1


def shower(
    path: Path, most: int | None, seed: int, settings: Sequence[str], keeps: bool, watch: Callable[[int, int], None]
) -> dict[str, Any]:
    """Write shower.json, the report and, if it `keeps` the events, showered.hepmc.gz. Gives what shower.json holds."""
    result, folder = Result.load(path), Folder(path)
    sample = result._events.get("events")
    if not sample or not (path / EVENTS).exists():
        raise GolemError(f"{path} has no events: add [events] with count = 10000 to the card, and run it again")
    card, count = Card.load(result.data["card"], Plugins().observables()), min(most or sample["count"], sample["count"])
    names = ["Default", *reading.weight_names(path / EVENTS)]
    with folder.locked():
        generator, _veto = pythia.start(path / EVENTS, card, sample["order"] == "NLO", seed, settings)
        version = f"{generator.settings.parm('Pythia:versionNumber'):.3f}"
        convert = Converter(names, (sample["value"], sample["error"]), ("Pythia", version))
        before, after, failed = measuring.Stage(card), measuring.Stage(card), 0
        with _writer(path / SHOWERED) if keeps else contextlib.nullcontext() as write:
            for number, (rows, weights) in enumerate(itertools.islice(reading.events(path / EVENTS), count), 1):
                before.add(measuring.as_written(card, rows), weights[0])
                if _has_showered(generator, number):
                    after.add(measuring.showered(card, rows, generator.event), weights[0])
                    if write:
                        write(convert(generator.event, number, weights))
                else:
                    failed += 1
                watch(number, count)
            if failed == count:
                raise GolemError("Pythia failed on every event; --set 'Print:errors = on' shows why")
        if not keeps:
            (path / SHOWERED).unlink(missing_ok=True)
        summary = {
            "format_version": FORMAT_VERSION,
            "generator": f"Pythia {version}",
            "settings": list(settings),
            "seed": seed,
            "events": count,
            "failed": failed,
            "notes": list(_notes(card, failed / count)),
            "stages": {"les_houches": before.summary(), "showered": after.summary()},
        }
        write_atomically(path / SHOWER_SUMMARY, json.dumps(plain_json(summary), indent=1) + "\n")
        folder.save_report()
    return summary


def _has_showered(generator: Any, number: int) -> bool:
    """Of the event with this number. Pythia may pass over one that it rejects, and go on to the next."""
    if generator.infoPython().nTried() < number and not generator.next():
        return False
    return generator.infoPython().nTried() == number


@contextlib.contextmanager
def _writer(path: Path) -> Iterator[Callable[[Any], None]]:
    import pyhepmc

    with (
        replacing(path) as file,
        gzip.GzipFile("", "wb", compresslevel=1, fileobj=file, mtime=0) as packed,
        pyhepmc.open(packed, "w", precision=10) as writer,
    ):
        yield writer.write


def _notes(card: Card, failed: float) -> Iterator[str]:
    if failed > 1e-3:
        yield f"Pythia failed on {percent(failed)} of the events, which are left out; the others make up for them."
    crossing = "so those that the shower would move across it are missing"
    if card.cuts:
        yield f"The events were made within each of the card's cuts, {crossing}. Use looser cuts than you study."
    has_jets = any(state.jets for states in card.final_states for state in states)
    if has_jets and card.jets and card.jets.pt_min and card.events and not card.events.generation_cut:
        yield f"The events were made above the jets' pt_min, {crossing}. Set a lower generation_cut under [events]."

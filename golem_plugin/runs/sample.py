"""The events of a run, from seeded chunks to events.lhe.gz.

Chunks are kept in a scratch folder until there are enough, since the size of a weight follows from all of them. A run
that was stopped finds them there.
"""

import contextlib
import hashlib
import io
import itertools
import json
import math
import shutil
import weakref
import zipfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from golem_plugin.events import lhe
from golem_plugin.events.envelope import Work, set_up
from golem_plugin.events.generator import Generator, Sample
from golem_plugin.events.records import Records
from golem_plugin.files import replacing, write_atomically
from golem_plugin.nlo.calculation import Calculation
from golem_plugin.runs.ledger import Estimate
from golem_plugin.runs.result_figures import percent, with_error
from golem_plugin.runs.setup import digest, plain_json

FORMAT_VERSION = 1
EVENTS, SUMMARY, SCRATCH = "events.lhe.gz", "events.json", "events.chunks"
SHOWERED, SHOWER_SUMMARY = "showered.hepmc.gz", "shower.json"

_MOST_IN_A_CHUNK, _FEWEST_IN_A_CHUNK = 12_000, 200
_CHUNK_COST = 5e6  # modelled microseconds of trials, at most
_generators: weakref.WeakKeyDictionary[Calculation, Generator] = weakref.WeakKeyDictionary()


def generator_of(calculation: Calculation) -> Generator:
    if calculation not in _generators:
        _generators[calculation] = Generator(calculation)
    return _generators[calculation]


class Job(NamedTuple):
    """What a worker takes in place of a chunk of points."""

    function: Callable
    arguments: tuple
    part: str = "events"

    def compute(self, calculation: Calculation) -> Any:
        return self.function(generator_of(calculation), *self.arguments)


class _Totals:
    """Of the events that go into the file, by the card's term, and the counts of all that were made."""

    def __init__(self, terms: int) -> None:
        self.sums, self.squares, self.largest = np.zeros((3, terms))
        self.events = self.negative = self.chunks = 0
        self.counts: Counter[str] = Counter()

    def add(self, sample: Sample, count: int) -> None:
        self.chunks += 1
        self.counts.update(sample.counts)
        if sample.records:
            kept = sample.records.take(slice(count - self.events))
            weights, terms = kept.weights[:, 0], kept.term - 1
            self.events, self.negative = self.events + len(weights), self.negative + int(np.sum(weights < 0))
            np.add.at(self.sums, terms, weights)
            np.add.at(self.squares, terms, weights**2)
            np.maximum.at(self.largest, terms, np.abs(weights))


def make_events(
    folder: Path,
    calculation: Calculation,
    description: Mapping[str, Any],
    total: Estimate,
    compute: Callable[[Iterable[Job]], Iterator[Any]],
    watch: Callable[[float], None],
) -> None:
    """`total` is the run's cross section. `compute` answers jobs in their order, and `watch` gets the progress."""
    card = calculation.card
    assert card.events
    facts = [digest(description), description["card"]["events"], card.integration.seed]
    key, count = hashlib.sha256(json.dumps(facts).encode()).hexdigest()[:16], card.events.count
    if _is_done(folder, key, total):
        return

    def work(jobs: Iterable[tuple]) -> Iterator[Any]:
        return compute(Job(function, tuple(arguments)) for function, *arguments in jobs)

    watch(0.0)
    scratch, totals = folder / SCRATCH / key, _Totals(len(calculation.layouts))
    scratch.mkdir(parents=True, exist_ok=True)
    exposure = _fill(scratch, calculation, totals, work, watch)

    counts, settings = totals.counts, card.events
    own = Estimate(counts["sum"] / exposure, math.sqrt(counts["variance"]) / exposure)
    is_the_runs = not settings.generation_cut and not settings.suppression and totals.sums.sum() * total.value > 0
    unit = total.value * count / totals.sums.sum() if is_the_runs else counts["expected"] / exposure
    errors = np.sqrt(totals.squares) * unit / count
    if is_the_runs:
        errors *= total.error / math.hypot(*errors)
    terms = list(zip(totals.sums * unit / count, errors, totals.largest * unit, strict=True))
    order = "NLO" if "virtual" in calculation.parts else "LO"

    def parts() -> Iterator[tuple]:
        left = count
        for records in filter(None, (_load(scratch / f"{n}.npz").records for n in range(totals.chunks))):
            yield _written, records.take(slice(left)), unit
            left -= len(records.template)

    for name in SUMMARY, SHOWER_SUMMARY, SHOWERED:
        (folder / name).unlink(missing_ok=True)
    with replacing(folder / EVENTS) as file:
        facts_of_file = {"format": FORMAT_VERSION, "order": order, "events": count}
        file.write(lhe.compressed(lhe.header(card, calculation.beams, terms, facts_of_file)))
        for number, content in enumerate(work(parts()), 1):
            file.write(content)
            watch(0.85 + 0.15 * number / totals.chunks)
        file.write(lhe.compressed(lhe.END))
    summary = {
        "format_version": FORMAT_VERSION,
        "key": key,
        "order": order,
        "count": count,
        "negative_share": totals.negative / count,
        "cross_section": [totals.sums.sum() * unit / count, math.hypot(*errors)],
        "fixed_order": list(total),
        "own_integral": list(own),
        "terms": [str(layout.term) for layout in calculation.layouts],
        "counts": {name: int(value) for name, value in counts.items() if name not in ("sum", "variance", "expected")},
        "notes": list(_notes(calculation, totals, own, total)),
    }
    write_atomically(folder / SUMMARY, json.dumps(plain_json(summary), indent=1) + "\n")
    shutil.rmtree(folder / SCRATCH)


def _is_done(folder: Path, key: str, total: Estimate) -> bool:
    with contextlib.suppress(OSError, ValueError, LookupError, TypeError):
        stored = json.loads((folder / SUMMARY).read_text())
        return (stored["key"], stored["fixed_order"]) == (key, list(total)) and (folder / EVENTS).exists()
    return False


def _fill(
    scratch: Path, calculation: Calculation, totals: _Totals, work: Work, watch: Callable[[float], None]
) -> float:
    """Make chunks until there are enough events, and give their exposure in events a pb."""
    card, generator = calculation.card, generator_of(calculation)
    count, seed = card.events.count, (*divmod(card.integration.seed, 2**32), 3)  # type: ignore[union-attr]
    envelope, size = set_up(generator, count, seed, work)
    parts = generator.calculation.parts
    cost = sum(part.cost(envelope.states[name]) * envelope.bounds[name].sum() for name, part in parts.items()) / size
    most = min(_MOST_IN_A_CHUNK / (1 + calculation.beams.rows // 24), _CHUNK_COST / (cost * envelope.ratios.mean()))
    wanted = 1.02 * count + 3 * math.sqrt(count)
    each = max(wanted / math.ceil(wanted / most), _FEWEST_IN_A_CHUNK)
    while totals.events < count:
        planned = range(totals.chunks, totals.chunks + math.ceil((count - totals.events) / each))
        stored = list(itertools.takewhile(lambda n: _is_sound(scratch / f"{n}.npz"), planned))
        made = work((Generator.sample, envelope, each / size, (*seed, 3, n)) for n in planned[len(stored) :])
        for n in planned:
            sample = _load(scratch / f"{n}.npz") if n < planned.start + len(stored) else next(made)
            if totals.events < count:
                totals.add(sample, count)
                if n >= planned.start + len(stored):
                    _save(scratch / f"{n}.npz", sample)
            watch(0.05 + 0.8 * totals.events / count)
    return totals.chunks * each / size


def _save(path: Path, sample: Sample) -> None:
    arrays: dict[str, Any] = sample.records._asdict() if sample.records else {}
    np.savez(content := io.BytesIO(), counts=json.dumps(plain_json(sample.counts)), **arrays)
    write_atomically(path, content.getvalue())


def _load(path: Path) -> Sample:
    with np.load(path, allow_pickle=False) as stored:
        records = Records(*(stored[name] for name in Records._fields)) if "template" in stored else None
        return Sample(records, json.loads(str(stored["counts"])))


def _is_sound(path: Path) -> bool:
    with contextlib.suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        return bool(_load(path))
    return False


def _written(generator: Generator, records: Records, unit: float) -> bytes:
    return lhe.compressed(lhe.events_text(records, unit, generator.calculation.card.parameters.alpha_em))


def _notes(calculation: Calculation, totals: _Totals, own: Estimate, total: Estimate) -> Iterator[str]:
    counts, settings = totals.counts, calculation.card.events
    assert settings
    shares = {name: count / counts["events"] for name, count in counts.items()}
    if settings.generation_cut:
        yield (
            f"The events have jets down to {settings.generation_cut:g} GeV, so their cross section is not the card's: "
            "apply its cuts to them, as `golem shower` does."
        )
    elif abs(own.value - total.value) > 4 * math.hypot(own.error, total.error):
        yield f"The events' own integral, {with_error(*own)} pb, does not agree with fixed order."
    if settings.suppression:
        yield "With suppression the events' weights differ in size: fill histograms with them."
    if shares["repeats"] > 0.005:
        yield (
            f"{percent(shares['repeats'])} of the events repeat the point of another, whose weight exceeded its bound. "
            "Distributions are exact, but scatter more than independent events would."
        )
    if shares.get("radiation bound exceeded", 0) > 0.002:
        yield (
            f"In {percent(shares['radiation bound exceeded'])} of the events the rate of radiation exceeded its bound, "
            "so about as many have too soft an emission."
        )
    if counts["not finite"] > 1e-4 * counts["events"]:
        yield f"{counts['not finite']} trial points had a weight that is not finite, and were left out."
    if totals.negative > 0.1 * totals.events:
        yield (
            f"{percent(totals.negative / totals.events)} of the events have negative weights. Cuts at the edge of the "
            "Born's phase space, or a scale far from its own, cause that: generate with looser cuts."
        )

"""`golem audit`: which points of a run left double precision, why, and what it did to the result."""

import argparse
from collections import Counter
from pathlib import Path

from golem_hooks import Plugins
from golem_plugin.audit.log import AuditLog, Record, first_attempt, impact
from golem_plugin.audit.plot import stability_plot
from golem_plugin.audit.stored import StoredLog, read, replay
from golem_plugin.audit.tally import RUNGS, Tally
from golem_plugin.cli.terminal import say, table
from golem_plugin.files import write_atomically

_PLOT_TYPES = ("svg", "pdf", "png")


def plot_path(text: str) -> Path:
    if Path(text).suffix[1:].lower() not in _PLOT_TYPES:
        raise argparse.ArgumentTypeError(f"{text!r} must end in one of .{', .'.join(_PLOT_TYPES)}")
    return Path(text)


def positive(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError(f"{text!r} is no positive whole number")
    return int(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder", metavar="DIR", help="the folder of a run, finished or not, or a generator's GOLEM_AUDIT"
    )
    parser.add_argument("--worst", type=positive, default=10, metavar="N", help="points to list (default 10)")
    parser.add_argument("--plot", type=plot_path, metavar="FILE", help="draw the stability plot (.svg, .pdf or .png)")
    parser.add_argument("--replay", action="store_true", help="evaluate the logged points again on a higher rung")
    parser.add_argument("--provider", metavar="NAME", help="replay with this provider (default: that of the run)")
    parser.add_argument("--limit", type=positive, metavar="N", help="replay only the first N logged points")


def main(arguments: argparse.Namespace) -> int:
    stored = read(arguments.folder)
    log = stored.log
    if not log.channels:
        say("No one-loop point was logged: the run is at leading order, or had not reached its virtual part.")
        return 0
    show_counts(log)
    if log.hosted:
        say("\nAnother generator made this run. Its weights, and so the effect on its cross section, are not known.")
    else:
        _show_effect(log.total, stored.cross_section)
    _show_worst(log, arguments.worst)
    if arguments.plot:
        write_plot(log, arguments.plot)
    if arguments.replay or arguments.provider or arguments.limit:
        return _replay(stored, arguments.provider, arguments.limit)
    return 0


def write_plot(log: AuditLog, path: Path, title: str = "") -> None:
    write_atomically(path, stability_plot(log, path.suffix[1:].lower(), title))
    say(f"\nThe stability plot is in {path}")


def show_counts(log: AuditLog) -> None:
    total = log.total
    rows = sorted(log.channels.items()) + [("all", total)] * (len(log.channels) > 1)
    say(f"Points by the rung of their final value, at {log.digits} digits")
    counts = ([name, *(tally.points[rung] for rung in RUNGS), tally.failed] for name, tally in rows)
    table([["channel", *RUNGS, "failed"], *counts], indent=2)
    if total.failed_checks:
        checks = sorted({key.partition("/")[2] for key in total.failed_checks})
        say("\nFailed checks")
        counts = ([rung, *(total.failed_checks[f"{rung}/{check}"] for check in checks)] for rung in RUNGS)
        table([["rung", *checks], *(row for row in counts if any(row[1:]))], indent=2)
    timed = RUNGS[1:] if log.hosted else (*RUNGS, "spot checks")  # the library does not time the points that pass
    if seconds := {name: total.seconds[name] for name in timed if total.seconds[name]}:
        say("\nTime in escalation" if log.hosted else "\nTime")
        whole = sum(seconds.values())
        table([[name, f"{time:.3g} s", f"{time / whole:.1%}"] for name, time in seconds.items()], indent=2)
    if total.spot_checks:
        say(f"\nSpot checks of points that passed in double precision: {_verdicts(total.spot_checks)}")


def _verdicts(counts: Counter[str]) -> str:
    return f"{counts['confirmed']} confirmed, {counts['wrong']} wrong, {counts['undecided']} undecided"


def _show_effect(total: Tally, cross_section: tuple[float, float] | None) -> None:
    say("\nEffect on the cross section")
    rows = [["change through escalation", f"{total.escalation_shift:+.3g} pb"]]
    if cross_section:
        value, error = cross_section
        rows.insert(0, ["result", f"{value:.9g} +- {error:.2g} pb"])
        rows.insert(1, ["without escalation", f"{value - total.escalation_shift:.9g} pb"])
    if total.not_finite_before:
        rows.append(["not finite at first", f"{total.not_finite_before} points, taken as 0 without escalation"])
    bound = f"at most {total.failed_bound:.3g} pb" if total.failed else "nothing: no point failed"
    if total.failed_without_digits and not total.largest_contribution:
        bound = "anything: no point has a digit"
    table([*rows, ["failed points could change", bound]], left=2, indent=2)


def _number(x: float | None, style: str = ".1e") -> str:
    return "nan" if x is None else format(x, style)


def _show_worst(log: AuditLog, most: int) -> None:
    def row(line: int, record: Record) -> list[object]:
        first = first_attempt(record)
        outcome = record["rung"] if record["kind"] == "escalated" else record["kind"].upper()
        errors = _number(first["accuracy"]), _number(record["accuracy"]), _number(impact(record))
        return [
            line,
            record["process"],
            outcome,
            ",".join(map(str, first.get("failed", ()))),
            record["integral"],
            *errors,
        ]

    if log.records:
        say(f"\nThe points that matter most, of {len(log.records)} in audit.jsonl")
        head = ["line", "channel", "outcome", "failed checks", "integral at fault", "error before", "after"]
        head.append("relative change" if log.hosted else "pb")
        table([head, *(row(*entry) for entry in enumerate(log.records[:most], 1))], left=5, indent=2)


def _replay(stored: StoredLog, provider: str | None, limit: int | None) -> int:
    records = stored.log.records[:limit]
    lines = {id(record): line for line, record in enumerate(records, 1)}
    verdicts: Counter[str] = Counter()
    rows, mended, change = [], 0, 0.0
    for record, finding in replay(stored, records, Plugins(), provider):
        if record["ok"]:
            verdicts[finding.verdict] += 1
            if finding.verdict == "wrong":
                values = _number(record["finite"], ".15g"), f"{finding.finite:.15g}", f"{finding.error:.1e}"
                rows.append([lines[id(record)], record["process"], record["digits"], *values])
        elif finding.verdict != "undecided":
            mended += 1
            change += (record["weight"] or 0) * (finding.finite - (record["finite"] or 0))
    say(f"\nReplay of {verdicts.total()} claims: {_verdicts(verdicts)}")
    if rows:
        table([["line", "channel", "digits claimed", "logged", "replayed", "error"], *rows], left=2, indent=2)
    if mended:
        effect = "" if stored.log.hosted else f", and would change the cross section by {change:+.3g} pb"
        say(f"{mended} failed points are now settled{effect}")
    return 1 if rows else 0

"""The time of all the basis integrals of one box on the contour, over the scans of small Gram determinant."""

import json
import statistics
from collections import defaultdict
from functools import partial
from itertools import combinations_with_replacement
from pathlib import Path

import numpy as np

from benchmarks import measure
from golem_plugin import integrals
from golem_plugin.integrals import api
from golem_plugin.integrals.contour import switch

CASES = Path(__file__).parents[1] / "tests" / "reference" / "integrals" / "small_gram.json"
DIGITS = 7
_MOST_LABELS = {6: 3, 8: 1}
"""By dimension: the paper's basis of a box."""


def all_basis_integrals(S: np.ndarray) -> None:
    api._remembered.cache_clear()  # or a repeat would be timed
    switch._recent.clear()
    for dimension, most in _MOST_LABELS.items():
        for count in range(most + 1):
            for labels in combinations_with_replacement(range(4), count):
                assert integrals.basis(S, labels, dimension, digits=DIGITS, ladder=["contour"]).ok


def report() -> None:
    scans = defaultdict(list)
    for case in json.loads(CASES.read_text())["cases"]:
        if case["N"] == 4:
            work = partial(all_basis_integrals, np.array(case["S"]) @ [1, 1j])
            scans[case["scan"]].append(1e3 * min(measure.seconds(work) for _ in range(measure.REPEATS)))
    rows = ([f"`{scan}`", len(times), statistics.median(times), max(times)] for scan, times in scans.items())
    title = f"The 40 basis integrals of a box on the contour at {DIGITS} digits, milliseconds"
    measure.print_table(title, ["scan", "points", "median", "slowest"], rows)

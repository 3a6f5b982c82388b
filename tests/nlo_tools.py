"""Cards and small integrations for the tests of the integrator."""

import functools
import math
import operator
import re
import tomllib
from pathlib import Path

import numpy as np
import pytest

from golem_hooks import GolemError, Plugins
from golem_plugin.cards.card import Card
from golem_plugin.cards.starting import merged
from golem_plugin.nlo.calculation import Calculation
from golem_plugin.nlo.integrands.base import Task

EXAMPLES = Path(__file__).parents[1] / "examples"
INF = math.inf


def example(name, **changes):
    """The tables of an example card, some of them replaced."""
    tables = tomllib.loads((EXAMPLES / f"{name}.toml").read_text())
    return tables | ({"model": str(EXAMPLES / tables["model"])} if "model" in tables else {}) | changes


def card(process, sqrt_s=13000, **tables):
    return {"process": process, "beams": {"sqrt_s": sqrt_s}} | tables


def changed(tables, *changes):
    """Key by key; None removes a table."""
    for change in changes:
        tables = {name: table for name, table in merged(tables, change).items() if table is not None}
    return tables


def refused(advice):
    return pytest.raises(GolemError, match=re.escape(advice))


def calculation(tables, plugins=None):
    return Calculation(Card.load(tables), plugins or Plugins())


def trained(calc, part, seed=0):
    """The state of a part after its warm-up and the Born's."""
    states = {name: calc.initial_state(name) for name in calc.parts}
    for step in range(calc.warm_up_rounds):
        points = {name: calc.parts[name].warm_up(states[name])[step] for name in ("born", part)}
        sums = {name: calc.sample(name, states[name], (seed, step), n, train=True) for name, n in points.items() if n}
        states = calc.adapt(states, sums)
    return states[part]


def integrate(calc, part, points, seed=0, chunks=1):
    state = trained(calc, part, seed)
    sums = (calc.sample(part, state, (seed, 100 + chunk), points // chunks) for chunk in range(chunks))
    return functools.reduce(operator.add, sums)


def estimate(*sums):
    """The central value of a sum of parts, and its error."""
    value = sum(part.total[0] / part.points for part in sums)
    return value, math.sqrt(sum(part.variance[0] / part.points**2 for part in sums))


def pull(first, second):
    """Between two (value, error) pairs."""
    return (np.asarray(first[0]) - second[0]) / np.hypot(first[1], second[1])


def limits_of(sector):
    """The first two random numbers of a sector in each of its limits."""
    if not sector.emitter.mass:
        yield "collinear", (0.35, 1e-10 ** (1 / 4 if sector.emitter.leg < sector.layout.incoming else 1 / 2))
    if sector.regions[0].limit.branching.emits_gluon:
        yield "soft", (3e-5, 0.4)


def left_over(sector, numbers):
    """Events plus their counter-events over the events, and the events."""
    r = np.random.default_rng(1).uniform(0.05, 0.95, (sector.dimensions, 200))
    r[:2] = np.reshape(numbers, (2, 1))
    weights = np.zeros((2, 200))
    with np.errstate(all="ignore"):
        entries = sector.evaluate(sector.generate(0, r), r, np.ones(200), Task(None))
    for row, (accepted, power, contributions) in zip(weights, entries, strict=True):
        row[accepted.points] = sum(sector.beams.weights(contributions, accepted.renormalisation, power).values())[0]
    event, counter = weights[:, weights[0] != 0]
    assert len(event) > 3
    return np.abs(1 + counter / event), np.abs(event)

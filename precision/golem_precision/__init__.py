"""One formula, every precision: a tracer, the executors of its programs, and the ladder between them.

This package is the machinery behind `golem_plugin`, and no part of its public surface.
"""

from golem_precision.blocks import Block, pack
from golem_precision.cache import cached_program
from golem_precision.calculation import NO_ACCURACY, Calculation, Outcome, if_finite
from golem_precision.contraction import contract
from golem_precision.executors import for_each, run_double, run_double_double, run_point, thread_count
from golem_precision.ladder import RUNGS, check_request, climb
from golem_precision.multiprecision import run_multiprecision
from golem_precision.numbers import (
    Number,
    Scalar,
    abs2,
    atan2,
    bernoulli_series,
    divide,
    epsilon,
    exp,
    log,
    maximum,
    minimum,
    pi,
    select,
    sign,
    sqrt,
)
from golem_precision.program import Program
from golem_precision.tracer import call, call_twice, external, subprogram, trace, whole_run

__all__ = [
    "NO_ACCURACY",
    "RUNGS",
    "Block",
    "Calculation",
    "Number",
    "Outcome",
    "Program",
    "Scalar",
    "abs2",
    "atan2",
    "bernoulli_series",
    "cached_program",
    "call",
    "call_twice",
    "check_request",
    "climb",
    "contract",
    "divide",
    "epsilon",
    "exp",
    "external",
    "for_each",
    "if_finite",
    "log",
    "maximum",
    "minimum",
    "pack",
    "pi",
    "run_double",
    "run_double_double",
    "run_multiprecision",
    "run_point",
    "select",
    "sign",
    "sqrt",
    "subprogram",
    "thread_count",
    "trace",
    "whole_run",
]

"""The basis integrals of a triangle or box by quadrature, inside a traced program."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from golem_plugin.integrals.contour import sectors
from golem_plugin.integrals.formulae import closed_forms
from golem_plugin.integrals.formulae.coefficients import Coefficients, Matrix, from_inverse, inverse, kinematic_matrix
from golem_plugin.integrals.formulae.tensors import Index, Metric, Table, Vector
from golem_plugin.integrals.scalar.invariants import Invariants
from golem_precision import Scalar, epsilon, external, select

_LEAST_RANK = 3
"""That of the paper's basis integrals, which are all made at once."""
_REMEMBERED = 512
_MOST_MAGNIFICATION = 1e4
"""That the quadrature tries to make up for."""
_SINGULAR = 10**12
"""The condition number beyond which S counts as singular."""


class Numerical(NamedTuple):
    table: Table
    """The finite parts in n + 2 (N - 3) dimensions and more, for labels other than 0."""
    error: Scalar
    """Relative; zero where the quadrature was not wanted."""


@dataclass(frozen=True)
class Contour:
    """The switch of section 8: quadrature takes over, point by point, where the algebra would not give `digits`.

    `scale2` is Lambda^2; with None the quadrature is always used. It aims at `spare` more digits for boxes. `offset`
    moves each result by that share of its last change, which lets a second evaluation carry the error through.
    """

    scale2: Scalar | None
    digits: int
    spare: float = 1.5
    offset: float = 0

    def wanted(self, loss: Scalar) -> Scalar:
        """1 where rounding errors that grow by `loss` are too large, or NaN; else 0."""
        return select(Fraction(1, 10 ** (self.digits + 1)) - loss * epsilon(), 0, 1)

    def integrate(self, loop: Invariants, mu2: Scalar, rank: int, wanted: Scalar, magnification: Scalar) -> Numerical:
        """What eq. (eq32) needs for the tensor in n + 2 (N - 3) dimensions up to `rank`."""
        lines, S, known_rank = len(loop.m), kinematic_matrix(loop), max(rank, _LEAST_RANK)
        # Triangles are cheap, and boxes can magnify their errors.
        tolerance = 10.0 ** -(self.digits + self.spare + 5 * (lines == 3))
        keys = sectors.integrals(lines, known_rank)
        inputs = [wanted, magnification, mu2, *_real_pairs(S)]
        error, *pairs = external(_Quadratures(lines, known_rank, tolerance, self.offset), inputs, 1 + 2 * len(keys))
        known = dict(zip(keys, zip(pairs[::2], pairs[1::2], strict=True), strict=True))

        def integral(m: int, labels: Index) -> Scalar:
            re, im = known[m == lines - 2, labels]
            return (-1) ** lines * (re + 1j * im)

        finite = closed_forms.by_powers_of_R2(S, integral, lines - 2)
        wanted_keys = ((m + lines - 3, labels) for m, labels in closed_forms.table_keys(lines, rank))
        return Numerical({key: finite(*key) for key in wanted_keys}, error)


def box_coefficients(loop: Invariants, r: Sequence[Vector], metric: Metric) -> tuple[Coefficients, Scalar]:
    """As `coefficients.from_kinematic_matrix`, but with the pseudo-inverse where det S vanishes.

    Any solution of S b = 1 and S C = y will do, as in section 4. There are some if the momenta are linearly dependent
    in the same way as the rows of S, as in forward scattering; `coefficients.residual` tells.
    """
    S = kinematic_matrix(loop)
    regular = inverse(S)
    is_regular = _SINGULAR - abs(sum(sum(map(abs, row)) for row in regular) * sum(sum(map(abs, row)) for row in S))
    pairs = list(external(_pseudo_inverses, _real_pairs(S), 2 * len(S) ** 2))
    pseudo = np.reshape([re + 1j * im for re, im in zip(pairs[::2], pairs[1::2], strict=True)], (len(S), -1))
    return from_inverse(S, np.frompyfunc(select, 3, 1)(is_regular, regular, pseudo).tolist(), r, metric)


def _real_pairs(S: Matrix) -> list[Scalar]:
    return [part for row in S for x in row for part in (x.real, x.imag)]


def _pseudo_inverses(points: np.ndarray) -> np.ndarray:
    S = np.nan_to_num(points, posinf=0, neginf=0).view(complex).reshape(-1, 4, 4)
    return np.linalg.pinv(S, 10 / _SINGULAR).reshape(len(S), -1).view(float)


@dataclass(frozen=True)
class _Quadratures:
    """What the program calls: from rows of (wanted, magnification, mu^2, S) to rows of the error and the integrals."""

    lines: int
    rank: int
    tolerance: float
    offset: float

    def __call__(self, points: np.ndarray) -> np.ndarray:
        results = np.zeros((len(points), 1 + 2 * len(sectors.integrals(self.lines, self.rank))))
        with np.errstate(all="ignore"):
            for i in np.flatnonzero(points[:, 0] > 0):
                S = points[i, 3:].copy().view(complex).reshape(self.lines, -1)
                results[i] = self._one(S, points[i, 2], points[i, 1])
        return results

    def _one(self, S: np.ndarray, mu2: float, magnification: float) -> np.ndarray | float:
        scale = abs(S).max()
        if not 0 < scale < np.inf:
            return np.nan
        tolerance = self.tolerance / 2 ** np.ceil(np.log2(np.fmin(magnification, _MOST_MAGNIFICATION)) - 0.01)
        values, change, error = _remembered(-S / scale, self.rank, tolerance)
        values = values - self.offset * change
        logarithms = -values - np.log(scale / mu2) * sectors.volumes(self.lines, self.rank)
        of_log = [each for each, _ in sectors.integrals(self.lines, self.rank)]
        return np.append(error, np.where(of_log, logarithms, values / scale).view(float))


_recent: dict[tuple, tuple[np.ndarray, sectors.Quadrature]] = {}


def _remembered(Y: np.ndarray, rank: int, tolerance: float) -> sectors.Quadrature:
    """The same Y comes again, up to rounding, with each label that is asked for and with each rescaling."""
    key = Y.astype(np.complex64).tobytes(), rank, tolerance
    known = _recent.get(key)
    if known is None or (abs(known[0] - Y) > sectors.ROUNDING * abs(Y)).any():
        if len(_recent) >= _REMEMBERED:
            _recent.clear()
        known = _recent[key] = Y, sectors.integrate(Y, rank, tolerance)
    return known[1]

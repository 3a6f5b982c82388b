"""A diagram as SVG."""

from typing import TYPE_CHECKING

import numpy as np

from golem_plugin.amplitudes.kinematics import members
from golem_plugin.models.model import GHOST, GLUON, anti, is_fermion, kind, name

if TYPE_CHECKING:
    from golem_plugin.amplitudes.listing import Diagram, Subtree

_LEG_RADIUS, _LOOP_RADIUS, _WAVELENGTH = 128, 36, 11
_WIDEST_FAN = 1.9  # radians


def draw(diagram: "Diagram") -> str:
    """A radial layout: the loop or central vertex in the middle, and each subtree fanning out to its legs."""
    t = np.linspace(0, 1, 160)
    shapes = []

    def fan(subtrees: tuple["Subtree", ...], parent: complex, direction: complex, opening: float) -> None:
        counts = np.array([subtree.legs.bit_count() for subtree in subtrees])
        shares = counts / counts.sum()
        for subtree, share, end in zip(subtrees, shares, shares.cumsum(), strict=True):
            outwards = direction * np.exp(1j * opening * (end - share / 2 - 0.5))
            place = outwards * (abs(parent) + (_LEG_RADIUS - abs(parent)) / _depth(subtree))
            shapes.append(_line(place + t * (parent - place), subtree.field, bool(subtree.branches)))
            if subtree.branches:
                fan(subtree.branches, place, outwards, min(opening * share, _WIDEST_FAN))
                continue
            (leg,) = members(subtree.legs)
            label = f"{name(subtree.field)} in" if leg < diagram.incoming else name(anti(subtree.field))
            shapes.append(_text(1.17 * place, f"{leg + 1}: {label}"))

    if not diagram.loop:
        fan(diagram.vertices[0], 0, 1, 2 * np.pi)
    for n, field in enumerate(diagram.loop):
        sector = 2 * np.pi / len(diagram.loop)
        arc = -np.exp(1j * sector * (n + t))
        shapes.append(_line(_LOOP_RADIUS * arc, field, True))
        fan(diagram.vertices[n], _LOOP_RADIUS * arc[0], arc[0], min(sector, _WIDEST_FAN))
    head = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="-180 -160 360 320" width="360" font-family="sans-serif">'
    return f"{head}{''.join(shapes)}</svg>"


def _depth(subtree: "Subtree") -> int:
    return 1 + max(map(_depth, subtree.branches), default=0)


def _line(path: np.ndarray, field: int, labelled: bool) -> str:
    """Curls for a gluon, waves for other vectors, dashes for a scalar, dots for a ghost, and an arrow on a fermion."""
    step = np.gradient(path)
    along, middle = step / abs(step), len(path) // 2
    phase = np.linspace(0, 2 * np.pi * max(1, round(abs(step).sum() / _WAVELENGTH)), len(path))
    wiggle = 4 * (1 - np.exp(1j * phase)) if field == GLUON else 3j * np.sin(phase) * (kind(field) == "vector")
    dashes = "2 3" if abs(field) == GHOST else "6 4" if kind(field) == "scalar" else "none"
    shapes = (
        f'<polyline points="{_points(path + along * wiggle)}" fill="none" stroke="black" stroke-dasharray="{dashes}"/>'
    )
    if is_fermion(field):
        arrow = path[middle] + np.sign(field) * along[middle] * np.array([5, -4 + 3.5j, -4 - 3.5j])
        shapes += f'<polygon points="{_points(arrow)}"/>'
    label = name(abs(field) if is_fermion(field) else field)
    return shapes + _text(path[middle] - 14j * along[middle], label, "#b03030") * labelled


def _points(points: np.ndarray) -> str:
    return " ".join(f"{z.real:.1f},{z.imag:.1f}" for z in points)


def _text(place: complex, text: str, colour: str = "black") -> str:
    position = f'x="{place.real:.1f}" y="{place.imag + 4:.1f}"'
    return f'<text {position} fill="{colour}" font-size="12" text-anchor="middle">{text}</text>'

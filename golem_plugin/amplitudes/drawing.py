"""Single Feynman diagrams, as text and as SVG."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from golem_plugin.amplitudes.kinematics import members
from golem_plugin.models.rules import Field

_LEG_RADIUS, _LOOP_RADIUS, _WAVELENGTH = 128, 36, 11
_WIDEST_FAN = 1.9  # radians


@dataclass(frozen=True)
class Subtree:
    """A line, and the subtrees that meet to make it. A leg has none."""

    legs: int
    field: int
    branches: tuple["Subtree", ...]
    name: str

    def __str__(self) -> str:
        inside = " ".join(map(str, self.branches)) or members(self.legs)[0] + 1
        return f"{self.name}({inside})"

    @property
    def lines(self) -> list[tuple[int, int]]:
        """The legs and the field of each internal line."""
        return [(self.legs, self.field)] * bool(self.branches) + [line for b in self.branches for line in b.lines]


@dataclass(frozen=True)
class Diagram:
    """The subtrees at the centre of a tree, or at each vertex of a loop whose lines are `loop`. Legs are incoming."""

    vertices: tuple[tuple[Subtree, ...], ...]
    loop: tuple[int, ...] = ()
    incoming: int = 2
    """How many of the first legs to draw on the left."""
    fields: Mapping[int, Field] = field(default_factory=dict, compare=False, repr=False)

    def __str__(self) -> str:
        """For example "[t(1) g(2)] -t- ...": each vertex in brackets, and the loop line that leaves it."""
        texts = [f"[{' '.join(map(str, subtrees))}]" for subtrees in self.vertices]
        return (
            " ".join(f"{text} -{self.fields[code].name}-" for text, code in zip(texts, self.loop, strict=False))
            or texts[0]
        )

    @property
    def lines(self) -> list[tuple[int, int]]:
        return [line for subtrees in self.vertices for subtree in subtrees for line in subtree.lines]

    def svg(self) -> str:
        return _draw(self)


def _draw(diagram: Diagram) -> str:
    """A radial layout: the loop or central vertex in the middle, and each subtree fanning out to its legs."""
    t = np.linspace(0, 1, 160)
    shapes, fields = [], diagram.fields

    def fan(subtrees: tuple[Subtree, ...], parent: complex, direction: complex, opening: float) -> None:
        counts = np.array([subtree.legs.bit_count() for subtree in subtrees])
        shares = counts / counts.sum()
        for subtree, share, end in zip(subtrees, shares, shares.cumsum(), strict=True):
            outwards = direction * np.exp(1j * opening * (end - share / 2 - 0.5))
            place = outwards * (abs(parent) + (_LEG_RADIUS - abs(parent)) / _depth(subtree))
            shapes.append(_line(place + t * (parent - place), fields[subtree.field], fields, bool(subtree.branches)))
            if subtree.branches:
                fan(subtree.branches, place, outwards, min(opening * share, _WIDEST_FAN))
                continue
            (leg,) = members(subtree.legs)
            label = f"{subtree.name} in" if leg < diagram.incoming else fields[fields[subtree.field].anti].name
            shapes.append(_text(1.17 * place, f"{leg + 1}: {label}"))

    if not diagram.loop:
        fan(diagram.vertices[0], 0, 1, 2 * np.pi)
    for n, code in enumerate(diagram.loop):
        sector = 2 * np.pi / len(diagram.loop)
        arc = -np.exp(1j * sector * (n + t))
        shapes.append(_line(_LOOP_RADIUS * arc, fields[code], fields, True))
        fan(diagram.vertices[n], _LOOP_RADIUS * arc[0], arc[0], min(sector, _WIDEST_FAN))
    head = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="-180 -160 360 320" width="360" font-family="sans-serif">'
    return f"{head}{''.join(shapes)}</svg>"


def _depth(subtree: Subtree) -> int:
    return 1 + max(map(_depth, subtree.branches), default=0)


def _line(path: np.ndarray, line: Field, fields: Mapping[int, Field], labelled: bool) -> str:
    """Curls for a gluon, waves for other vectors, dashes for a scalar, dots for a ghost, and an arrow on a fermion."""
    step = np.gradient(path)
    along, middle = step / abs(step), len(path) // 2
    phase = np.linspace(0, 2 * np.pi * max(1, round(abs(step).sum() / _WAVELENGTH)), len(path))
    wiggle = (4 * (1 - np.exp(1j * phase)) if line.colour == 8 else 3j * np.sin(phase)) * (line.spin == "vector")
    dashes = {"ghost": "2 3", "scalar": "6 4"}.get(line.spin, "none")
    shapes = (
        f'<polyline points="{_points(path + along * wiggle)}" fill="none" stroke="black" stroke-dasharray="{dashes}"/>'
    )
    has_arrow = line.spin == "fermion" and line.anti != line.code
    if has_arrow:
        arrow = path[middle] + np.sign(line.code) * along[middle] * np.array([5, -4 + 3.5j, -4 - 3.5j])
        shapes += f'<polygon points="{_points(arrow)}"/>'
    label = fields[abs(line.code)].name if has_arrow else line.name
    return shapes + _text(path[middle] - 14j * along[middle], label, "#b03030") * labelled


def _points(points: np.ndarray) -> str:
    return " ".join(f"{z.real:.1f},{z.imag:.1f}" for z in points)


def _text(place: complex, text: str, colour: str = "black") -> str:
    position = f'x="{place.real:.1f}" y="{place.imag + 4:.1f}"'
    return f'<text {position} fill="{colour}" font-size="12" text-anchor="middle">{text}</text>'

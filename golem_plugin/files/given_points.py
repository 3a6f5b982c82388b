"""What every kind of point file gives, and the check that its momenta are physical."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from golem_hooks import AnyParameters, GolemError, Process
from golem_plugin.files.reshuffling import mass_of, reshuffled
from golem_plugin.files.slha import Slha

COMPONENTS = ("e", "px", "py", "pz")
PRINTING_ERROR = 1e-6
"""How far off shell or from conservation a point may be, over its energy. Seven printed digits are enough."""
_PRINTED_DIGITS = 1e-2  # of that: a leg that is further off with its own stated mass is not merely rounded


@dataclass
class Points:
    """`places` says where each point is in its file. `mu`, `alpha_s` and `parameters` are those that the file gives."""

    momenta: np.ndarray
    places: list[str]
    mu: np.ndarray | None = None
    alpha_s: np.ndarray | None = None
    notes: list[str] = field(default_factory=list)
    parameters: dict[str, Any] = field(default_factory=dict)
    """By their names in the Standard Model."""
    named: dict[str, Any] = field(default_factory=dict)
    """As the file names them."""
    slha: Slha | GolemError | None = None
    """The card in the file's header, or why it cannot be read."""
    movable: np.ndarray | None = None
    """The legs whose mass is the event's own: that of a shower, or of a resonance off its peak."""

    def reshuffle(self, process: Process, parameters: AnyParameters) -> None:
        """Move those events to the model's mass shells whose only flaw is in their `movable` legs."""
        if self.movable is None:
            return
        masses = np.array([parameters.mass(leg.pdg) for leg in process.all_legs])
        with np.errstate(all="ignore"):
            allowed = PRINTING_ERROR * self.momenta[:, : len(process.incoming), 0].sum(axis=1, keepdims=True)
            shifts = np.abs(mass_of(self.momenta) - masses)
            is_off = ~(_off_shell(self.momenta, masses) <= allowed)
            is_other = self.movable & (is_off | (_off_shell(self.momenta, masses) > _PRINTED_DIGITS * allowed))
            is_sound = (np.abs(_excesses(self.momenta, process)).max(axis=2) <= allowed).all(axis=1)
            chosen = np.flatnonzero(is_other.any(axis=1) & (is_other | ~is_off).all(axis=1) & is_sound)
            moved = reshuffled(self.momenta[chosen], masses, process)
        is_possible = np.isfinite(moved).all(axis=(1, 2))
        if len(chosen := chosen[is_possible]):
            self.momenta[chosen] = moved[is_possible]
            largest = np.where(is_other, shifts, 0)[chosen].max(axis=0)
            legs = {
                leg.name: shift
                for shift, leg in sorted(zip(largest, process.all_legs, strict=True), key=lambda pair: pair[0])
            }
            self.notes.append(
                f"{len(chosen)} of {len(self.places)} events were moved to the model's mass shells, keeping the "
                "directions in their rest frame. The file's masses differ by up to "
                + ", ".join(f"{shift:.3g} GeV for {name}" for name, shift in reversed(legs.items()) if shift)
                + "."
            )

    def defects(self, process: Process, parameters: AnyParameters) -> np.ndarray:
        """How far each point is from a valid one, over its energy. More than printing explains is refused."""
        p, count = self.momenta, len(process.incoming)
        self._refuse(~(np.abs(p) < 1e100).all(axis=2), "the momentum of leg {leg} is not finite")
        if np.all(p[..., 3] >= np.abs(p).max(axis=2)) and np.any(p[..., 0] < p[..., 3]):
            raise GolemError(
                f"{self.places[0]}: the energy is in the last column, and it is expected first; "
                "in a table, name the columns in a header line such as: px py pz E"
            )
        self._refuse(
            p[..., 0] <= 0,
            "the energy of leg {leg} is not positive; momenta are physical (E, px, py, pz), the incoming first",
        )
        masses = np.array([parameters.mass(leg.pdg) for leg in process.all_legs])
        energy, length = p[:, :count, 0].sum(axis=1), np.linalg.norm(p[..., 1:], axis=2)
        off_shell = _off_shell(p, masses)
        if (wrong := np.argwhere(off_shell > PRINTING_ERROR * energy[:, None])).size:
            point, leg = wrong[0]
            square = (p[point, leg, 0] - length[point, leg]) * (p[point, leg, 0] + length[point, leg])
            raise GolemError(
                f"{self.places[point]}: leg {leg + 1} ({process.all_legs[leg].name}) is off shell: "
                + f"p^2 = {square:.8g} GeV^2"
                + f", a mass of {abs(square) ** 0.5:.8g} GeV" * bool(square > 0)
                + f", and its mass is {masses[leg]:g}. Check the order of the columns (E, px, py, pz) and of the legs, "
                "print at least 7 digits, or set the mass, as in --set mt=172.5"
            )
        excess = _excesses(p, process)
        if (wrong := np.argwhere(np.abs(excess) > PRINTING_ERROR * energy[:, None, None])).size:
            point, step, axis = wrong[0]
            where = f" in '{process.chain[step - 1].process}'" if step else ""
            raise GolemError(
                f"{self.places[point]}: momentum is not conserved{where}: incoming minus outgoing "
                f"{('E', 'px', 'py', 'pz')[axis]} is {excess[point, step, axis]:.3g} GeV"
            )
        return np.maximum(off_shell.max(axis=1), np.abs(excess).max(axis=(1, 2))) / energy

    def _refuse(self, wrong: np.ndarray, cause: str) -> None:
        if wrong.any():
            point, leg = np.argwhere(wrong)[0]
            raise GolemError(f"{self.places[point]}: {cause.format(leg=leg + 1)}")


def _off_shell(p: np.ndarray, masses: np.ndarray) -> np.ndarray:
    return np.abs(p[..., 0] - np.hypot(np.linalg.norm(p[..., 1:], axis=2), masses))


def _excesses(p: np.ndarray, process: Process) -> np.ndarray:
    """Incoming minus outgoing, of the production and then of each decay: shape (points, steps, 4)."""
    count = len(process.incoming)
    steps = [(range(count), range(count, len(process.legs))), *(([d.parent], d.products) for d in process.chain)]
    return np.stack([p[:, list(before)].sum(axis=1) - p[:, list(after)].sum(axis=1) for before, after in steps], axis=1)


def leg_order(codes: Sequence[float], process: Process) -> list[int] | None:
    """Where each leg of the process is among `codes`, which has the incoming first; None if they are other legs."""
    count, order = len(process.incoming), list[int]()
    outgoing = [leg.pdg for leg in process.all_legs[count:]]
    for side, places in (process.incoming, range(count)), (outgoing, range(count, len(codes))):
        if sorted(side) != sorted(codes[place] for place in places if place < len(codes)):
            return None
        for code in side:
            order.append(next(place for place in places if codes[place] == code and place not in order))
    return order

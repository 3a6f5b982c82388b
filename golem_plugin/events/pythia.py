"""Pythia 8 on a Les Houches file, with the veto that POWHEG events need."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from golem_hooks import GolemError
from golem_plugin.cards.card import Card
from golem_plugin.cards.lines import HADRONS

PARTON_LEVEL = ("PartonLevel:MPI = off", "HadronLevel:all = off", "BeamRemnants:primordialKT = off")
_QUIET = ("Print:quiet = on", "Print:errors = off")
_OURS = ("powheg:", "beams:", "spaceshower:ptmaxmatch", "timeshower:ptmaxmatch")
_IN_A_ROW = 3  # accepted emissions, after which the shower is taken to be below the hardest one
_PHOTON, _LIGHT = 22, (1, 2, 3, 4, 5, 21)
_R_HADRONS = {1000005, 1000006, 1000021}  # the stable coloured particles that Pythia can hadronise


def library() -> Any:
    try:
        import pyhepmc  # noqa: F401
        import pythia8mc
    except ImportError:
        raise GolemError("a shower needs Pythia and pyhepmc: install this package with its extra, [shower]") from None
    return pythia8mc


def start(file: Path, card: Card, is_nlo: bool, seed: int, settings: Sequence[str]) -> tuple[Any, Any]:
    """Pythia, ready for its first event, and the veto, which must live as long. `settings` are the user's."""
    pythia, veto = library().Pythia("", False), _veto() if is_nlo else None
    lines = [*_QUIET, "Beams:frameType = 4", "Random:setSeed = on", f"Random:seed = {seed}"]
    hadrons = sum(beam in HADRONS for beam in card.incoming)
    lines += ["PDF:lepton = off"] * (hadrons < 2) + ["SpaceShower:dipoleRecoil = on"] * (hadrons == 1)
    lines += ["SpaceShower:pTmaxMatch = 2", "TimeShower:pTmaxMatch = 2"] * is_nlo
    lines += ["SLHA:allowUserOverride = on", f"6:m0 = {card.parameters.named_values.get('mt', 173.0)}"]
    for line in settings:
        if line.replace(" ", "").lower().startswith(_OURS if is_nlo else _OURS[:2]):
            raise GolemError(f"{line!r} cannot be set: the beams are the file's, and the matching is built in")
    for line in lines + list(settings):
        if not line[:1].isalnum() or not pythia.readString(line, False):
            raise GolemError(f"Pythia does not know the setting {line!r}")
    pythia.settings.word("Beams:LHEF", str(file))
    heavy = {abs(code) for final in card.analysis.vocabulary.finals for code in final if abs(code) not in _LIGHT}
    coloured = {code for code in heavy if card.parameters.particles(code).colour != 1}
    if coloured & _R_HADRONS:
        pythia.readString("RHadrons:allow = on")
    if veto:
        pythia.setUserHooksPtr(veto)
    if not pythia.init():
        raise GolemError(f"Pythia cannot start on {file}; --set 'Print:errors = on' shows why")
    for code in coloured - _R_HADRONS if pythia.settings.flag("HadronLevel:all") else ():
        if not (pythia.particleData.mayDecay(code) and pythia.particleData.canDecay(code)):
            raise GolemError(
                f"Pythia cannot make hadrons of a stable {card.parameters.particles(code).name}: give its decay in the "
                "card's process, or use --parton-level"
            )
    return pythia, veto


def _veto() -> Any:
    class Veto(library().UserHooks):  # type: ignore[misc]
        """Lets the shower start at the top, and rejects QCD emissions that are harder than the event's SCALUP."""

        hardest, accepted = 0.0, 0

        def canVetoProcessLevel(self) -> bool:
            return True

        canVetoMPIStep = canVetoISREmission = canVetoFSREmission = canVetoProcessLevel

        def doVetoProcessLevel(self, process: Any) -> bool:
            self.hardest, self.accepted = process.scale(), 0
            return False

        def doVetoMPIStep(self, step: int, event: Any) -> bool:
            self.accepted = 0  # the parton level may be tried several times
            return False

        def doVetoISREmission(self, before: int, event: Any, system: int) -> bool:
            if system or self.accepted >= _IN_A_ROW:
                return False
            emitted = next(event[n] for n in range(event.size() - 1, 0, -1) if event[n].status() == 43)
            return self._judge(emitted, emitted.pT())

        def doVetoFSREmission(self, before: int, event: Any, system: int, in_resonance: bool = False) -> bool:
            """The hardness is sqrt(m^2 Ei Ej) / (Ei + Ej), with the energies in the frame of the incoming partons."""
            if system or in_resonance or self.accepted >= _IN_A_ROW:
                return False
            radiator, emitted = event[before], event[before + 1]
            incoming = (event[n] for n in range(event.size() - 1, 2, -1) if event[n].mother1() in (1, 2))
            latest = {each.mother1(): each for each in reversed(list(incoming)) if each.status() < 0}
            energy, pz = (sum(getattr(each, name)() for each in latest.values()) for name in ("e", "pz"))
            first, second = (each.e() * energy - each.pz() * pz for each in (radiator, emitted))
            virtuality = abs((radiator.p() + emitted.p()).m2Calc() - event[radiator.mother1()].m2())
            return self._judge(emitted, math.sqrt(virtuality * first * second) / (first + second))

        def _judge(self, emitted: Any, hardness: float) -> bool:
            if emitted.id() == _PHOTON:
                return False
            self.accepted = 0 if hardness > self.hardest else self.accepted + 1
            return hardness > self.hardest

    return Veto()

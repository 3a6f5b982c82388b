"""From a card to a calculation, and to the description of it that a result records."""

import hashlib
import json
import math
from collections.abc import Mapping
from importlib import metadata
from typing import Any

import numpy as np

from golem_hooks import Plugins
from golem_plugin.cards.card import Card
from golem_plugin.nlo import electroweak
from golem_plugin.nlo.calculation import Calculation
from golem_plugin.runs.result_figures import APPROXIMATE


def prepare(card: Card, plugins: Plugins) -> tuple[Calculation, dict[str, Any]]:
    """The calculation, and in plain JSON all that is needed to turn its sums into a result without it."""
    calculation = Calculation(card, plugins)
    pdf, alpha_s = calculation.beams.pdf, calculation.beams.alpha_s
    parameters, scale = card.parameters, card.renormalisation.constant
    derived = {
        "alpha": parameters.alpha_em,
        "1/alpha": 1 / parameters.alpha_em,
        "sin2_theta_w": [parameters.sin2_theta_w.real, parameters.sin2_theta_w.imag],
        "light_flavours": parameters.light_flavours,
        "alpha_s(mZ)": alpha_s(np.array([parameters.mZ]))[0],
        "alpha_s(muR)": alpha_s(np.array([scale]))[0] if scale else None,
    }
    pdf_facts = pdf and {
        "name": getattr(pdf, "name", card.pdf),
        "checksum": pdf.checksum,
        "members": pdf.members,
        "error_type": pdf.error_type,
        "confidence_level": getattr(pdf, "confidence_level", None),
    }
    physics: dict[str, Any] = card.physics() | {
        "pdf": pdf and {"checksum": pdf.checksum, "error members": len(calculation.members)},
        "running of alpha_s": " ".join(f"{value:.9f}" for value in alpha_s(np.array([3.0, 30.0, 3000.0]))),
        "channels": {name: part.channels for name, part in calculation.parts.items()},
    }
    if card.grids:  # they must hold all points of the run
        physics["grids"] = True
    if others := [other.checksum for other in calculation.beams.pdfs if other and other is not pdf]:
        physics["pdf"]["other beam"] = others[0]
    description = {
        "version": metadata.version("golem-plugin"),
        "order": "LO" if calculation.loop_induced else card.order,
        "card": card.tables,
        "seeds": [card.integration.seed],
        "pdf": pdf_facts,
        "derived_parameters": derived,
        "processes": calculation.processes,
        "scale_factors": calculation.scale_factors,
        "method": _method(calculation),
        "physics": physics,
        "notes": [*calculation.notes, *_notes(card, pdf)],
    }
    return calculation, plain_json(description)


def _method(calculation: Calculation) -> dict[str, str]:
    found, subtraction = {}, calculation.card.subtraction
    if "real" in calculation.parts:
        found["subtraction"] = (
            f"FKS sectors with alpha = {subtraction.alpha:g}; real emission with 2 pi.pj below about "
            f"{subtraction.technical_cut:g} s for its singular pair is left out with its counterterms"
        )
    if "ew_virtual" in calculation.parts:
        is_approximate = any(map(electroweak.is_approximate, calculation.layouts))
        found["electroweak"] = APPROXIMATE if is_approximate else "complete, with photons subtracted in FKS sectors"
    if scale := getattr(calculation.card.parameters, "coupling_scale", None):
        found["MSbar couplings"] = f"those other than alpha_s are fixed at {scale:g} GeV"
    return found


def _notes(card: Card, pdf: object) -> list[str]:
    notes = list(getattr(pdf, "notes", [])) if card.alpha_s is None else []
    light = card.parameters.light_flavours
    if getattr(pdf, "flavours", light) != light:
        notes.append(
            f"The PDF has {pdf.flavours} quark flavours and the amplitudes have {light} massless ones; "  # type: ignore[attr-defined]
            "the schemes differ by terms of the size of the NLO correction."
        )
    for entry in (*card.cuts, *card.histograms):
        simple = entry.expression.simple  # type: ignore[attr-defined]
        if (
            simple
            and simple.function == "mt"
            and sorted(o.pdg % 2 for o in simple.objects if 10 < abs(o.pdg) < 17) == [0, 1]
        ):
            notes.append("mt(...) is sqrt(m^2 + pt^2) of the sum; the transverse mass of a W candidate is mtw(l, v).")
            break
    return notes


def plain_json(value: Any) -> Any:
    """The same data in what strict JSON allows: infinity becomes "inf", and a Python function its name."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(plain_json(key)): plain_json(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [plain_json(entry) for entry in value]
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    return getattr(value, "__name__", type(value).__name__) if callable(value) else value


def differences(old: Any, new: Any, path: str = "") -> list[str]:
    """Where two descriptions of the physics differ, for a message."""
    if isinstance(old, dict) and isinstance(new, dict):
        return [line for key in old | new for line in differences(old.get(key), new.get(key), f"{path}.{key}")]
    if old == new:
        return []
    values = f" ({old} against {new})" if len(f"{old}{new}") < 60 and "(" not in f"{old}{new}" else ""
    return [path.lstrip(".") + values]


def digest(description: Mapping[str, Any]) -> str:
    """Equal on two machines that would compute the same chunks."""
    return hashlib.sha256(json.dumps([description["version"], description["physics"]]).encode()).hexdigest()

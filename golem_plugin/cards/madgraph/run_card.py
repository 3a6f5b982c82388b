"""A run_card.dat, for LO or NLO: its beams, scales and goals. The cuts are in cuts.py."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from golem_hooks import GolemError
from golem_plugin.cards import starting
from golem_plugin.cards.card import Card
from golem_plugin.cards.lines import HADRONS
from golem_plugin.cards.starting import Tables
from golem_plugin.files import brief, number

NO_BOUND = 1e5
"""What older run cards give as a maximum that is none."""

_TRUTH = {"t": True, "true": True, ".true.": True, "f": False, "false": False, ".false.": False}
_NEUTRAL = ("", "{}", "[]", "none", "{'default':false}")
_NO_PHYSICS = re.compile(
    r"run_tag|gridpack|nevt_job|n(points|iters)_fo\w*|lhe_version|clusinfo|nhel|sde_strategy|event_norm|python_seed"
    r"|highestmult|ktscheme|alpsfact|chcluster|pdfwgt|asrwgtflavor|auto_ptj_mjj|dparameter|bwcutoff|sys_\w+|systematics_\w+"
    r"|rw_[rf]scale\w*|pdf_set_(min|max)|hard_survey|job_strategy|survey_\w+|refine_\w+|hel_\w+|\w+_flag|vector_size"
    r"|parton_shower|shower_scale_factor|folding|mcatnlo_delta|qes_\w+|store_rwgt_info|keep_log|limhel|tmin_for_channel"
    r"|(pt|eta)onium|fixed_qes_scale|pdgs_for_merging_cut"
    r"|nb_(proton|neutron)[12]|mass_ion[12]|pdlabel[12]|mxx_only_part_antipart|small_width_treatment|second_refine_treshold"
)
_PDF_LABELS = {
    "nn23lo1": "NNPDF23_lo_as_0130_qed",
    "nn23lo": "NNPDF23_lo_as_0119_qed",
    "nn23nlo": "NNPDF23_nlo_as_0119_qed",
    "cteq6l1": "cteq6l1",
    "cteq6_m": "cteq6",
}
_DYNAMIC_SCALES = {2: "HThat", 3: "HThat/2"}


@dataclass
class RunCard:
    """The values as they are written, by name in lower case. Reading one marks it as carried over."""

    values: dict[str, str] = field(default_factory=dict)
    alpha_s: float | None = None
    """That of the parameter card, which counts where there is no PDF."""
    _read: set[str] = field(default_factory=set)

    def text(self, *names: str) -> str | None:
        """The first entry of the first of these that is there."""
        self._read.update(names)
        value = next((self.values[name] for name in names if name in self.values), None)
        return None if value is None else [*re.findall(r"""[^\s,'"\[\]]+""", value), ""][0]

    def number(self, *names: str, default: float = 0) -> float:
        text = self.text(*names)
        value = default if text is None else number(text)
        if value is None or abs(value) > 1e30:
            raise GolemError(f"{names[0]} in the run card must be a number, not {brief(text)}")
        if any(re.fullmatch(r"-?\d+,\d+", self.values.get(name, "")) for name in names):
            raise GolemError(f"{names[0]} in the run card has a comma: write decimals with a point, as in 2.5")
        return value

    def flag(self, *names: str, default: bool = False) -> bool:
        text = self.text(*names)
        if text is not None and text.lower() not in _TRUTH:
            raise GolemError(f"{names[0]} in the run card must be True or False, not {brief(text)}")
        return default if text is None else _TRUTH[text.lower()]

    def leave(self, *names: str) -> None:
        """These were read, and could not be carried over after all."""
        self._read.difference_update(names)

    def unused(self) -> list[str]:
        """The entries that were not read and do something: a cut of 0 or -1 does not."""

        def is_neutral(name: str, value: str) -> bool:
            bare = value.lower().replace(" ", "")
            is_off = bare in _NEUTRAL or _TRUTH.get(bare) is False or number(bare) in (0, -1)
            is_partonic_frame = name == "me_frame" and bare.strip("[]") == "1,2"
            return is_off or is_partonic_frame or (name.endswith("max") and (number(bare) or 0) >= NO_BOUND)

        unread = [name for name in self.values if name not in self._read and not _NO_PHYSICS.fullmatch(name)]
        return [f"{name} = {self.values[name][:40]}" for name in unread if not is_neutral(name, self.values[name])]


def read_run_card(run: RunCard, text: str, path: Path, remarks: list[str]) -> None:
    """Its lines are "value = name ! comment". Whatever stands above the first of them is a title."""
    for line, row in enumerate(text.split("\n"), start=1):
        value, equals, name = (part.strip() for part in re.split("[#!]", row, maxsplit=1)[0].rpartition("="))
        if equals and re.fullmatch(r"[A-Za-z]\w*", name):
            if run.values.get(name.lower(), value) != value:
                remarks.append(f"{path.name} gives {name} again in line {line}, and that value counts.")
            run.values[name.lower()] = value
        elif run.values and (equals or re.search(r"\d", name)):
            raise GolemError(f"{path}, line {line}: expected 'value = name', not {brief(row.strip())}")


def settings_of(run: RunCard, card: Card, remarks: list[str]) -> Tables:
    """All but the cuts. `card` has the process and the parameters."""
    tables = {"beams": _beams(run, card, remarks), "scales": _scales(run, card, remarks)}
    tables["integration"] = {"seed": int(seed)} if (seed := run.number("iseed")) > 0 else {}
    accuracies = [run.number(name) for name in ("req_acc_fo", "req_acc")]
    tables["integration"]["relative_error"] = min([goal for goal in accuracies if 0 < goal <= 1], default=1e-2)
    if (count := run.number("nevents")) >= 1:
        tables["events"] = {"count": int(count)}
    if run.alpha_s and not set(tables["beams"].get("particles", card.incoming)) & set(HADRONS):
        tables["parameters"] = {"alpha_s": run.alpha_s}
        if card.parameters.light_flavours != 5:  # with no PDF, MadGraph runs alpha_s with five in every model
            tables["parameters"]["alpha_s_flavours"] = 5
    if run.number("ickkw"):
        remarks.append("Nothing merges jet multiplicities here (ickkw): run each with a card of its own.")
    return {name: table for name, table in tables.items() if table}


def _beams(run: RunCard, card: Card, remarks: list[str]) -> Tables:
    if card.is_width:
        run.text("lpp1", "lpp2", "ebeam1", "ebeam2", "pdlabel", "lhaid")
        return {}
    particles = []
    for side, written in enumerate(card.incoming, start=1):
        is_parton = written in HADRONS or card.parameters.particles(written).colour != 1
        kind = run.number(f"lpp{side}", default=is_parton * (-1 if written == "p~" else 1))
        if abs(kind) == 1 and not is_parton:
            remarks.append(f"Beam {side} is a {written} of fixed energy here, and not a part of a proton (lpp{side}).")
        elif kind not in (0, 1, -1):
            remarks.append(f"Beam {side} has a fixed energy here, and not the spectrum of lpp{side} = {kind:g}.")
        particles.append({1: "p", -1: "p~"}.get(int(kind), written) if is_parton else written)
    beams = starting.beams(particles, is_width=False, sqrt_s=None)["beams"]
    if run.values.keys() & {"ebeam1", "ebeam2"}:
        usual = beams.get("energies") or [beams["sqrt_s"] / 2] * 2
        energies = [run.number(f"ebeam{side + 1}", default=usual[side]) for side in (0, 1)]
        beams = {"sqrt_s": sum(energies)} if energies[0] == energies[1] else {"energies": energies}
    if tuple(particles) != card.incoming:
        beams["particles"] = particles
    if any(degrees := [run.number(f"polbeam{side}") / 100 for side in (1, 2)]):
        beams["polarisation"] = degrees
    label, lhaid = run.text("pdlabel"), run.text("lhaid")
    if set(particles) & set(HADRONS) and (label or lhaid):
        beams |= _pdf((label or "lhapdf").lower(), lhaid, remarks)
    return beams


def _pdf(label: str, lhaid: str | None, remarks: list[str]) -> Tables:
    if label == "lhapdf" and re.fullmatch(r"[0-9]{1,9}", lhaid or ""):
        return {"pdf": int(lhaid or 0)}
    if label in _PDF_LABELS:
        return {"pdf": _PDF_LABELS[label]}
    remarks.append(f"The PDF {brief(lhaid if label == 'lhapdf' else label)} is no LHAPDF set, so the default is used.")
    return {}


def _scales(run: RunCard, card: Card, remarks: list[str]) -> Tables:
    if not run.values:
        return {}
    is_nlo_card = card.order == "NLO" or "mur_over_ref" in run.values
    choice = run.number("dynamical_scale_choice", default=-1)
    dynamic = "HThat/2" if choice == -1 and is_nlo_card else _DYNAMIC_SCALES.get(int(choice))
    if choice == 4 and not card.hadronic:
        dynamic = "sqrt_s"
    names = {
        "renormalisation": (["fixed_ren_scale"], ["scale", "mur_ref_fixed"], ["mur_over_ref"]),
        "factorisation": (
            ["fixed_fac_scale", "fixed_fac_scale1"],
            ["dsqrt_q2fact1", "muf_ref_fixed", "muf1_ref_fixed"],
            ["muf_over_ref", "muf1_over_ref"],
        ),
    }
    scales: Tables = {}
    lacking = False
    for name, (switch, value, ratio) in names.items():
        fixed, factor, common = (
            run.number(*value, default=91.188),
            run.number(*ratio, default=1),
            run.number("scalefact", default=1),
        )
        if run.flag(*switch):
            scales[name] = factor * fixed
        else:
            lacking |= dynamic is None
            scales[name] = f"{factor * common:g} * " * (factor * common != 1) + (dynamic or "HThat/2")
    if lacking:
        remarks.append(f"dynamical_scale_choice = {choice:g} has no counterpart here: the scale is HThat/2.")
    for first, second in [
        (name, name.replace("1", "2")) for name in run.values if re.search("(fact|muf|scale)1", name)
    ]:
        if run.values.get(second) == run.values[first]:
            run.text(second)
    return scales | ({"variations": 9} if run.flag("reweight_scale", "use_syst") else {})

"""MadGraph's model, its parameter card and the `set` commands, as a card's `model` and [parameters]."""

import os
import re
from pathlib import Path

from golem_hooks import GolemError, ModelParameters
from golem_plugin import models
from golem_plugin.cards.madgraph.commands import MASSLESS_BOTTOM, Script
from golem_plugin.cards.madgraph.run_card import RunCard
from golem_plugin.cards.starting import Tables
from golem_plugin.files import brief, number
from golem_plugin.files.slha import Slha, parse_slha
from golem_plugin.files.slha_inputs import standard_model

_BUILT_IN = {"sm": "sm", "loop_sm": "sm", "loop_qcd_qed_sm": "sm", "loop_qcd_qed_sm_gmu": "sm", "heft": "heft"}
_RESTRICTIONS = re.compile(
    r"(?:_?(?:default|full|ckm|no_b_mass|with_b_mass|c_mass|lepton_masses|no_tau_mass|no_masses|zeromass|no_widths))*"
)
_NAMES = {
    **{name: ("mass", code) for name, code in zip(("mc", "mb", "mt", "me", "mm", "mmu", "mta", "mz", "mw", "mh"),
                                                  (4, 5, 6, 11, 13, 13, 15, 23, 24, 25), strict=True)},
    **{name: ("yukawa", code) for name, code in zip(("ymc", "ymb", "ymt", "yme", "ymm", "ymtau"),
                                                    (4, 5, 6, 11, 13, 15), strict=True)},
    **{"wt": ("decay", 6), "wz": ("decay", 23), "ww": ("decay", 24), "wh": ("decay", 25)},
    **{"aewm1": ("sminputs", 1), "gf": ("sminputs", 2), "as": ("sminputs", 3)},
    **{name: ("wolfenstein", code) for code, name in enumerate(("lamws", "aws", "rhows", "etaws"), start=1)},
}  # fmt: skip
_NO_PHYSICS = re.compile(
    r"group_subprocesses|gauge|loop_optimized_output|loop_color_flows|low_mem_multicore_nlo_generation|nb_core|run_mode"
    r"|automatic_html_opening|auto_update|auto_convert_model|stdout_level|\w*compiler|lhapdf\w*|fastjet|\w+_path|cluster_\w+"
    r"|default_unset_couplings|max_npoint_for_channel|max_t_for_channel|nlo_mixed_expansion|acknowledged\S*|olp|ninja|collier"
)


def model_tables(script: Script, card: tuple[str, Path] | None, run: RunCard, remarks: list[str]) -> Tables:
    """A `set` that names no parameter of the model goes to `run`."""
    name, _, restriction = Path(script.model).name.lower().partition("-")
    if name not in _BUILT_IN:
        return _ufo_tables(script, card, run, remarks)
    if not _RESTRICTIONS.fullmatch(restriction):
        remarks.append(f"The restriction {brief(restriction)} is not known here: check [parameters].")
    slha, usual = _defaults(restriction), _defaults(restriction)
    if card:
        given = parse_slha(card[0], card[1].name)
        if given.has_derived_mw:
            given.blocks.get("mass", {}).pop((24,), None)
        blocks = {
            block: slha.blocks.get(block, {}) | given.blocks.get(block, {}) for block in slha.blocks | given.blocks
        }
        slha = Slha(given.name, blocks, widths=slha.widths | given.widths)
    scheme = "fixed"
    for words in script.settings:
        if words[0].lower() == "complex_mass_scheme":
            scheme = "fixed" if words[1:] and words[1].lower() in ("false", "f", "0") else "complex-mass"
        elif not _set_parameter(slha, words):
            _set_other(run, words, remarks)
    for code in [code for code, width in slha.widths.items() if width is None]:
        slha.widths[code] = usual.widths.get(code, 0)
        remarks.append(f"The width of {code} is 'auto', and is set to {slha.widths[code]:g} GeV: check it.")
    inputs = standard_model(slha)
    remarks += [note for note in inputs.notes if "make it" not in note]
    run.alpha_s = inputs.alpha_s
    parameters = {key: value for key, value in inputs.parameters.items() if value or key[0] != "m"}
    return ({"model": "heft"} if name == "heft" else {}) | {"parameters": parameters | {"width_scheme": scheme}}


def _defaults(restriction: str) -> Slha:
    """The values of MadGraph's Standard Model, as its restriction cards have them."""

    def has(*words: str) -> bool:
        return any(word in restriction for word in ("full", *words))

    masses = {4: 1.55 * has("c_mass"), 5: 4.7 * (not MASSLESS_BOTTOM.search(restriction)), 6: 173.0}
    masses |= {11: 0.000511 * has("lepton_masses"), 13: 0.10566 * has("lepton_masses")}
    masses[15] = 0.0 if re.search("no_tau_mass|no_masses|zeromass", restriction) else 1.777
    widths = {6: 1.4915, 23: 2.441404, 24: 2.0476, 25: 0.00638233934}
    blocks = {
        "sminputs": {1: 132.507, 2: 1.16639e-5, 3: 0.118},
        "mass": masses | {23: 91.188, 25: 125.0},
        "yukawa": masses,
        "wolfenstein": {1: 0.2253, 2: 0.808, 3: 0.132, 4: 0.341} if has("ckm") else {},
    }
    return Slha(
        "MadGraph's model",
        {block: {(code,): value for code, value in entries.items()} for block, entries in blocks.items()},
        widths={code: width * ("no_widths" not in restriction) for code, width in widths.items()},
    )


def _set_parameter(slha: Slha, words: list[str]) -> bool:
    """Apply "set mt 172.5" or "set param_card mass 6 172.5", and say whether it was one of these."""
    words = [word.lower() for word in words[words[0].lower() == "param_card" :]]
    if len(words) == 2 and words[0] in _NAMES:
        block, code = _NAMES[words[0]]
    elif len(words) == 3 and words[0] in (*slha.blocks, "decay", "width") and re.fullmatch(r"[0-9]{1,9}", words[1]):
        block, code = words[0], int(words[1])
    else:
        return False
    value = number(words[-1])
    if block in ("decay", "width") and (value is not None or words[-1].startswith("auto")):
        slha.widths[code] = value
    elif value is None:
        raise GolemError(f"in {brief('set ' + ' '.join(words))}: {brief(words[-1])} is not a number")
    else:
        slha.blocks.setdefault(block, {})[code,] = value
    return True


def _set_other(run: RunCard, words: list[str], remarks: list[str]) -> None:
    name, *value = words[words[0].lower() == "run_card" :] or [""]
    if name.lower() in ("param_card", "madspin_card", "shower_card", "pythia8_card") or not value:
        remarks.append(f"Not carried over: {brief('set ' + ' '.join(words), 80)}.")
    elif not _NO_PHYSICS.fullmatch(name.lower()):
        for each in (f"{name}1", f"{name}2") if name.lower() in ("ebeam", "lpp") else (name,):
            run.values[each.lower()] = " ".join(value)


def _ufo_tables(script: Script, card: tuple[str, Path] | None, run: RunCard, remarks: list[str]) -> Tables:
    splits = [(script.model, ""), script.model.rpartition("-")[::2]]
    places = [
        (root / name, end) for name, end in splits if name for root in (script.folder, script.folder / "models", Path())
    ]
    found = next(((place, end) for place, end in places if os.path.isdir(place)), None)
    if found is None:
        raise GolemError(f"the model {brief(script.model)} is not built in: put its UFO folder beside the process card")
    folder, parameters = os.path.abspath(found[0]), dict[str, object]()
    if found[1]:
        parameters["restriction"] = "none" if found[1] == "full" else found[1]
    model = models.load(folder, parameters)
    assert isinstance(model, ModelParameters)
    own = {name.lower(): name for name, _ in model.external}
    if card:
        parameters["slha"] = os.path.abspath(card[1])
    for words in script.settings:
        *place, value = [word.lower() for word in words[words[0].lower() == "param_card" :]] or [""]
        name = own.get(" ".join(place))
        if place[1:] and all(re.fullmatch("[0-9]{1,9}", code) for code in place[1:]):
            name = models.external_name(model, place[0].replace("width", "decay"), *map(int, place[1:]))
        if name and number(value) is not None:
            parameters[name] = number(value)
        elif name:
            remarks.append(f"Not carried over: {brief('set ' + ' '.join(words), 80)}; give {name} a number.")
        else:
            _set_other(run, words, remarks)
    return {"model": folder, "parameters": parameters}

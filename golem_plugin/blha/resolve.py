"""From the inputs of an order and of its caller to the parameters of one process."""

import math
from collections.abc import Collection
from dataclasses import replace
from typing import Any

from golem_hooks import AnyParameters, Parameters
from golem_plugin.blha.inputs import CKM, FIELDS
from golem_plugin.blha.settings import Inputs, Settings
from golem_plugin.blha.ufo import resolve_ufo

_DEFAULT_ALPHA = {"alpha0": 1 / 137.035999, "alphaMZ": 1 / 128.95}
_EW_SCHEMES = {"alphaGF": "Gmu", "alpha0": "alpha(0)", "alphaMZ": "alpha(mZ)"}
_LIGHT_MASSES = {4: 1.5, 5: 4.75, 11: 0.000510999, 13: 0.105658, 15: 1.777}
"""Of the fermions that are massless unless the order says otherwise, for one that is listed but given no mass."""
_SW2_TOLERANCE = 1e-5  # Sherpa prints six digits

_UNIT_MATRIX = ((1, 0, 0), (0, 1, 0), (0, 0, 1))
USUAL_MIXING = ((0.97428, 0.2253, 0.00347), (-0.2252, 0.97345, 0.0410), (0.00586, -0.0407, 0.99915))
"""A real matrix of the measured sizes, for a caller that orders mixed lines and gives no element."""

Ignored = dict[str, str]
"""The inputs that are not honoured, each with the reason."""


def resolve(inputs: Inputs, settings: Settings, legs: Collection[int] = ()) -> tuple[AnyParameters, Ignored]:
    """`inputs` are all that are known, with those of the order. `legs` are the codes of the process, unsigned."""
    if settings.is_ufo:
        return resolve_ufo(inputs, settings)
    ignored: Ignored = {}
    fields = _masses(inputs, settings, legs, ignored) | _coupling(inputs, settings) | _mixing(inputs, settings, ignored)
    fields |= {"width_scheme": settings.width_scheme, "yukawa_scheme": settings.yukawa_scheme}
    parameters = Parameters(**fields, model=settings.model)

    if "alpha" in inputs and "GF" in inputs:
        implied = replace(parameters, alpha=None, GF=inputs["GF"].real, ew_scheme=None).alpha_em
        if not math.isclose(implied, inputs["alpha"].real, rel_tol=1e-9):
            ignored["GF" if "alpha" in fields else "alpha"] = "only one of alpha and GF is an input"
    if inputs.get("Nf", parameters.light_flavours) != parameters.light_flavours:
        ignored["Nf"] = f"there are {parameters.light_flavours} light flavours with mb = {parameters.mb}"
    return _with_angle(parameters, inputs.get("sw2"), settings, legs, ignored), ignored


def _masses(inputs: Inputs, settings: Settings, legs: Collection[int], ignored: Ignored) -> dict[str, Any]:
    """Masses, widths and Yukawa masses.

    Callers and cards name the masses of light fermions that they treat as massless. So MassiveParticles decides, if
    the order has it. If not, the b is massive once it has a mass. The others need a mass from the order itself, and
    to be a leg; a charm quark may also be massive beside a massive b.
    """
    fields = {field: inputs[name].real for name, field in FIELDS.items() if name in inputs}
    for name, value in inputs.items():
        if value and name.startswith(("mass", "width")) and name not in FIELDS:
            ignored[name] = "it is zero here"
    for code, default in _LIGHT_MASSES.items():
        name = f"mass({code})"
        if settings.massive is not None:
            is_massive = code in settings.massive
        elif code == 5:
            is_massive = name in inputs
        else:
            is_massive = name in settings.inputs and (code in legs or (code == 4 and bool(fields.get("mb"))))
        if is_massive and code > 6 and code not in legs and settings.correction == "qcd":
            fields.pop(FIELDS[name], None)  # no diagram holds this lepton
        elif is_massive:
            fields.setdefault(FIELDS[name], default)
        elif fields.pop(FIELDS[name], 0):
            ignored[name] = f"MassiveParticles does not list {code}"
    if "mW" not in fields and inputs.get("sw2", 1).real < 1:
        fields["mW"] = fields.get("mZ", Parameters.mZ) * math.sqrt(1 - inputs["sw2"].real)
    return fields


def _coupling(inputs: Inputs, settings: Settings) -> dict[str, Any]:
    """One of alpha and GF: that of the order's scheme, or else the later one."""
    scheme, given = settings.ew_scheme, [name for name in inputs if name in ("alpha", "GF")]
    fields: dict[str, Any] = {}
    if given:
        own = {None: "", "alphaGF": "GF"}.get(scheme, "alpha")
        chosen = own if own in given else given[-1]
        fields[chosen] = inputs[chosen].real
    elif scheme in _DEFAULT_ALPHA:
        fields["alpha"] = _DEFAULT_ALPHA[scheme]
    if settings.correction == "ew" and scheme:
        fields["ew_scheme"] = _EW_SCHEMES[scheme]
    return fields


def _mixing(inputs: Inputs, settings: Settings, ignored: Ignored) -> dict[str, Any]:
    rest = USUAL_MIXING if settings.mixing and not has_ckm(inputs) else _UNIT_MATRIX
    if settings.mixing is False:
        moved = (
            name for i, row in enumerate(CKM) for j, name in enumerate(row) if inputs.get(name, i == j) != (i == j)
        )
        ignored |= dict.fromkeys(moved, "the model is SMdiag")
        return {}
    ckm = [[inputs.get(name, rest[i][j]) for j, name in enumerate(row)] for i, row in enumerate(CKM)]
    if all(element == abs(element) for row in ckm for element in row):  # POWHEG gives moduli; unitarity needs signs
        ckm[1][0], ckm[2][1] = -ckm[1][0], -ckm[2][1]
    return {"ckm": ckm}


def has_ckm(inputs: Inputs) -> bool:
    return any(name in inputs for row in CKM for name in row)


def _with_angle(
    parameters: Parameters, sw2: complex | None, settings: Settings, legs: Collection[int], ignored: Ignored
) -> Parameters:
    """The parameters with the caller's weak mixing angle, where a W or Z among the legs leaves a choice.

    The widths of both bosons can enter the angle, or only that of the one which is no leg, or none.
    """
    choices = [parameters]
    stable: dict[str, Any] = {width: 0.0 for code, width in ((23, "GZ"), (24, "GW")) if code in legs}
    if stable and parameters.has_complex_angle and settings.correction == "qcd":
        real, both = replace(parameters, complex_angle=False), replace(parameters, complex_angle=True)
        one = replace(both, **stable)
        choices = [one, both, real] if settings.complex_angle else [real, one, both]
    if sw2 is None:
        return choices[0]

    def distance(choice: Parameters) -> float:
        """Sherpa's order gives the modulus of a complex angle, and other callers its real part."""
        angle = choice.sin2_theta_w
        return abs(sw2 - angle) if sw2.imag else min(abs(sw2 - angle.real), abs(sw2 - abs(angle)))

    nearest, on_shell = min(choices, key=distance), 1 - (parameters.mW / parameters.mZ) ** 2
    if min(distance(nearest), abs(sw2 - on_shell)) > _SW2_TOLERANCE:
        ignored["sw2"] = f"the W and Z masses make it {on_shell:.6f}"
        return choices[0]
    return nearest

"""What the electroweak sector adds to on-shell masses and fields: the tadpole, and the charge in three input schemes.

The equations are those of A. Denner, arXiv:0709.1075, and their complex-mass form is that of hep-ph/0505042.
"""

from fractions import Fraction
from functools import cached_property

from golem_hooks import UnsupportedProcess
from golem_plugin.models.irreducible import Loop
from golem_plugin.models.on_shell import OnShell, SelfEnergy, laurent, logarithm, marker, one_point
from golem_plugin.models.rules import HIGGS, PHOTON, TOP, W, Z, mass_symbol
from golem_plugin.models.standard_model import COSINE, SINE, VEV
from golem_plugin.models.standard_scheme import DELTA_ALPHA, StandardScheme
from golem_plugin.models.structures import LEFT, Term
from golem_plugin.models.symbols import PI, ZERO, Expression, symbol, total


def refuse_if_inconsistent(scheme: StandardScheme, legs: tuple[int, ...]) -> None:
    """Electroweak loops need the relations between masses and couplings that gauge invariance sets."""
    fields = scheme.rules.fields
    has_weak_width = bool({W, Z} & set(scheme.with_width))
    obstacles = {
        "the top quark, and so model = 'sm'": not scheme.has_top,
        "a diagonal CKM matrix": bool(scheme.ckm),
        "on-shell Yukawa couplings that equal the masses": bool(scheme.own_yukawas or scheme.no_yukawas),
        "width_scheme = 'complex-mass', or no widths": bool(scheme.with_width) and not scheme.complex_masses,
        "a complex mixing angle, or GW = GZ = 0": has_weak_width and not scheme.complex_angle,
        "legs with no width; name the decay products of a boson that also resonates": any(
            fields[leg].unstable for leg in legs
        ),
    }
    for need, is_lacking in obstacles.items():
        if is_lacking:
            raise UnsupportedProcess(f"electroweak loops need {need}")


class Electroweak:
    """The constants, in units of 1 / 16 pi^2 and marked with e^2."""

    def __init__(self, scheme: StandardScheme, on_shell: OnShell) -> None:
        self._scheme, self._on_shell = scheme, on_shell
        self._e2 = marker(scheme.rules.order(e=2, QED=2))

    @cached_property
    def tadpole(self) -> Expression:
        """delta t / v, where delta t cancels the one-point function of the Higgs field."""

        def integral(loop: Loop, name: tuple[str, str]) -> Expression:
            return laurent(one_point(name[0], loop.steps[0].line.owner), name[1])

        loops = self._on_shell.loops
        function = loops.summed((HIGGS,), loops.loops((HIGGS,)), integral, in_full=True)
        traces = ((dict(colour.terms)[()], tensor.terms[Term()]) for (_, colour), tensor in function.items())
        return -total(coupling * colours for colours, coupling in traces) / VEV * self._e2

    @cached_property
    def _light_polarisation(self) -> Expression:
        """Pi(0) - Re Pi(mZ^2) from the fermions other than the top, where Pi(0) is scaleless for massless ones."""

        def is_light(loop: Loop) -> bool:
            return loop.steps[0].line.spin == "fermion" and loop.steps[0].line.owner != TOP

        sigma, mz2 = SelfEnergy(self._on_shell.loops, PHOTON, PHOTON, is_light), mass_symbol(Z, "real") ** 2
        return self._on_shell.dispersive(sigma.slope(ZERO) - sigma(mz2) / mz2, ZERO)

    @cached_property
    def photon(self) -> Expression:
        """What the alpha(0) scheme adds to the photon's delta Z / 2: the measured Delta alpha stands for the above."""
        if self._scheme.alpha_scheme != "alpha(0)":
            return ZERO
        return (self._light_polarisation - 4 * PI * symbol(DELTA_ALPHA) * self._e2) / 2

    @cached_property
    def charge(self) -> Expression:
        """delta e / e."""
        field = self._on_shell.field
        thomson = -field(PHOTON, PHOTON)[LEFT] - SINE / COSINE * field(PHOTON, Z)[LEFT]
        if self._scheme.alpha_scheme == "alpha(0)":
            return thomson - self.photon
        if self._scheme.alpha_scheme == "alpha(mZ)":
            return thomson - self._light_polarisation / 2
        assert self._scheme.alpha_scheme == "Gmu", "the scheme was made for QCD corrections"
        return thomson - self._delta_r / 2

    @property
    def _delta_r(self) -> Expression:
        """The correction to muon decay. Its last term is that of the vertices and boxes."""
        on_shell, s, c = self._on_shell, SINE, COSINE
        shift_w, shift_z = 2 * on_shell.mass(W), 2 * on_shell.mass(Z)
        polarisation = -2 * on_shell.field(PHOTON, PHOTON)[LEFT]
        angle = -c * c / (s * s) * (shift_z - shift_w)
        propagator = on_shell.self_energy(W, W)(ZERO) / on_shell.shell(W) - shift_w
        mixing = 2 * c / s * on_shell.field(PHOTON, Z)[LEFT]
        remainder = (6 + (7 - 4 * s * s) / (2 * s * s) * logarithm(c * c)) / (s * s)
        return polarisation + angle + propagator + mixing + remainder * self._e2

    @property
    def photon_gamma(self) -> Fraction:
        """The collinear pole of a photon leg, from its splitting into massless fermions."""
        if self._scheme.alpha_scheme == "alpha(0)":
            return Fraction(0)
        fields = self._scheme.rules.fields.values()
        massless = [field for field in fields if field.spin == "fermion" and field.code > 0 and not field.owner]
        return Fraction(-2, 3) * sum(abs(field.colour) * field.charge**2 for field in massless)

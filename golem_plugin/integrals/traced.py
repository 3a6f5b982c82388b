"""What the rest of the package takes from the integrals: formulae for use inside a traced program."""

from golem_plugin.integrals.contour import Contour
from golem_plugin.integrals.formulae.two_point import Divergent, one_point, two_point
from golem_plugin.integrals.reduction import Reduction, extra_dimensional
from golem_plugin.integrals.scalar import Laurent
from golem_plugin.integrals.scalar.invariants import Invariants

__all__ = ["Contour", "Divergent", "Invariants", "Laurent", "Reduction", "extra_dimensional", "one_point", "two_point"]

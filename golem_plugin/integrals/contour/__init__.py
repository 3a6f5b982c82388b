"""The numerical basis integrals of section 7.1, and the switch to them."""

from golem_plugin.integrals.contour.switch import Contour, box_coefficients

__all__ = ["Contour", "box_coefficients"]

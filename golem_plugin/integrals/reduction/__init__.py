"""Tensor integrals of any number of legs, by the decision tree of section 8."""

from golem_plugin.integrals.reduction.decision_tree import Reduction, extra_dimensional

__all__ = ["Reduction", "extra_dimensional"]

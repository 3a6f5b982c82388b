"""The former name of `Invariants`, for the provider's profile."""

from golem_plugin.integrals.scalar.invariants import Invariants as Loop

__all__ = ["Loop"]

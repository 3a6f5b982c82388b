"""Parton densities and alpha_s. This module is also the built-in plugin that serves LHAPDF sets."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from golem_hooks import GolemError, Pdf, Plugins, hookimpl

if TYPE_CHECKING:
    from golem_plugin.cards.card import Card

Coupling = Callable[[np.ndarray], np.ndarray]


@hookimpl
def golem_pdf(name: str) -> Pdf | None:
    from golem_plugin.pdf.sets import find_set

    return find_set(name)


def densities(card: "Card", plugins: Plugins) -> tuple[Pdf | None, Coupling]:
    """The card's PDF (None for lepton beams) and its alpha_s: the PDF's own, unless the card gives one."""
    from golem_plugin.pdf import coupling, search, set_coupling

    pdf = None
    if card.hadronic:
        pdf = plugins.pdf(card.pdf) or golem_pdf(card.pdf)
        if pdf is None:
            raise search.not_found(card.pdf)
    if card.pdf_errors:
        if pdf is None or pdf.members < 3:
            has = "lepton beams have no PDF" if pdf is None else f"{card.pdf} has {pdf.members}"
            raise GolemError(f"pdf_errors needs an LHAPDF set with at least three members, and {has}")
        if pdf.error_type not in ("replicas", "hessian", "symmhessian"):
            raise GolemError(f"pdf_errors needs replicas, hessian or symmhessian members, not {pdf.error_type!r}")
        if pdf.error_type == "hessian" and pdf.members % 2 == 0:
            raise GolemError(f"the Hessian set {card.pdf} needs its error members in pairs, and has {pdf.members - 1}")
    if pdf is not None and card.alpha_s is None:
        if card.alpha_s_flavours:
            raise GolemError("alpha_s_flavours cannot change a PDF's own coupling: set alpha_s too, or remove the key")
        return pdf, pdf.alpha_s
    flavours = card.alpha_s_flavours or card.parameters.light_flavours
    return pdf, coupling.running(card.alpha_s or set_coupling.ALPHA_S_MZ, card.parameters.mZ, flavours)

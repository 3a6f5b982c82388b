"""golem card"""

import argparse
import itertools
import os

from golem_hooks import GolemError, particle
from golem_plugin.cards import keys
from golem_plugin.cards.card import Card
from golem_plugin.cli.terminal import say
from golem_plugin.files import write_atomically

_HEAD = """\
process = "{card.process}"
# order = "LO"                  # the default is "NLO"

[beams]
sqrt_s = {card.sqrt_s:<23.12g}# GeV
"""
_PDF = """\
# pdf = "{card.pdf}"   # or any LHAPDF set, by name or path
# pdf_errors = true             # the uncertainty from the set's members
"""
_SETTINGS = """
[parameters]                    # the defaults, in GeV; also mH, mb, GH, Gt, and alpha in place of GF
# mZ = {p.mZ}
# GZ = {p.GZ}
# mW = {p.mW}
# GW = {p.GW}
# mt = {p.mt}
# GF = 1.16639e-5
# width_scheme = "complex-mass" # or "fixed"

[scales]                        # a number in GeV, or an expression
renormalisation = "{card.renormalisation.text}"
factorisation = "{card.factorisation.text}"
variations = 7                  # 1, 3, 7 or 9 pairs of scales, by factors of 2
"""
_JETS = """
[jets]                          # each j asks for at least one more such jet
algorithm = "anti-kt"           # or "kt", or "cambridge-aachen"
radius = 0.4
pt_min = {pt:g}
y_max = 4.4
"""
_PHOTONS = """
[photons]                       # smooth-cone isolation
radius = 0.4
epsilon = 1
exponent = 1
"""
_TAIL = """
[integration]
relative_error = 1e-2           # lower it later: the run goes on from where it is
seed = 1
# wall_time = "12h"

[virtual]
digits = 6
# provider = "golem"            # `golem providers` lists them
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("process", metavar="PROCESS", help='in quotes, such as "p p > e+ e- j"')
    parser.add_argument("--sqrt-s", metavar="GEV", help="the collision energy (default: 13600, or 500 for leptons)")
    parser.add_argument("--out", metavar="FILE", help="a new file for the card (default: print it)")


def main(arguments: argparse.Namespace) -> None:
    text = starting_card(arguments.process, arguments.sqrt_s)
    if not arguments.out:
        print(text, end="")
    elif os.path.lexists(arguments.out):
        raise GolemError(f"{arguments.out} exists already; choose another name")
    else:
        write_atomically(arguments.out, text)
        say(f"Next: golem run {arguments.out}")


def starting_card(process: str, sqrt_s: str | None = None) -> str:
    """A card with the cuts that make its cross section finite."""

    def load(energy: object) -> Card:
        return Card.load({"process": process, "beams": {"sqrt_s": energy}, "jets": {}})

    card = load(keys.as_float(sqrt_s) if sqrt_s else 13600 if load(1).hadronic else 500)
    pt = min(30, round(card.sqrt_s / 10, 1))
    jets, photons = len(card.outgoing) - len(card.codes), card.codes.count(22)
    names = [_name(card.codes, place) for place in range(len(card.codes))]
    charged = [(code, name) for code, name in zip(card.codes, names, strict=True) if abs(code) in (11, 13, 15)]
    seen = [name for _, name in charged] + [name for code, name in zip(card.codes, names, strict=True) if code == 22]
    cuts = [f'"pt({name})" = [{min(pt, 25):g}, inf]\n"abs(eta({name}))" = [0, 2.5]' for name in seen]
    for (code, name), (other_code, other) in itertools.combinations(charged, 2):
        if code == -other_code:
            window = "[66, 116]" if card.hadronic and len(charged) == 2 else f"[{min(pt, 10):g}, inf]"
            cuts.append(f'"m({name}, {other})" = {window}')
    for photon, other in itertools.combinations(seen[::-1], 2):
        cuts += [f'"deltaR({photon}, {other})" = [0.4, inf]'] * (photon in seen[len(charged) :])
    first = "j1" if jets else names[0]
    is_balanced_pair = len(card.outgoing) == 2 and len(set(card.outgoing)) == 1  # a soft gluon decides which leads
    central = f"{first}, {first[:-1]}2" if is_balanced_pair else first
    edges = [f"{pt * factor:g}" for factor in (1, 1.5, 2, 3, 5, 8)]
    return "".join(
        [
            _HEAD.format(card=card),
            _PDF.format(card=card) * card.hadronic,
            _SETTINGS.format(card=card, p=card.parameters),
            _JETS.format(pt=pt) * bool(jets),
            _PHOTONS * bool(photons),
            "\n[cuts]                          # observable = [min, max]\n",
            "\n".join(cuts or [f'# "abs(y({central}))" = [0, 2.5]']),
            "\n\n[histograms]                    # observable = bin edges\n",
            f'"pt({first})" = [{", ".join(["0"] * (not jets) + edges)}]\n',
            f'"abs(y({central}))" = [0, 0.5, 1, 1.5, 2, 2.5]\n',
            _TAIL,
        ]
    )


def _name(codes: tuple[int, ...], place: int) -> str:
    """The particle's name, with its rank if there are several."""
    code = codes[place]
    return particle(code).name + str(codes[: place + 1].count(code)) * (codes.count(code) > 1)

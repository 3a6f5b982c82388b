"""Whether a selection of diagrams keeps a tree gauge invariant."""

from golem_plugin.amplitudes.diagrams import Diagrams
from golem_plugin.amplitudes.orders import orders_in
from golem_plugin.amplitudes.squared import Point
from golem_plugin.amplitudes.trees import Coloured, Currents, interference
from golem_precision import Block, Scalar, pack, sqrt


def violations(point: Point) -> list[Scalar]:
    """The squared tree; then squares that vanish by gauge invariance, one for each leg and one for the inner lines.

    With its momentum for a polarisation, a gluon or photon gives zero, and a massive vector boson its mass times the
    amplitude of its Goldstone boson, up to a phase. For inner lines the Feynman and the unitary gauge are compared.
    """
    channel, fields = point.channel, point.diagrams.rules.fields
    feynman = channel._replace(unitary=False)

    def tree(diagrams: Diagrams, leg: int = 0, state: Block | None = None) -> Coloured:
        states = [state if n == leg and state else block for n, block in enumerate(point.states)]
        currents = Currents(diagrams, point.values, point.kinematics, states)
        return currents.amplitude(diagrams.of_orders(orders_in(channel.products)))

    def norm(amplitude: Coloured) -> Scalar:
        return sqrt(abs(interference(amplitude, amplitude).real))

    diagrams = Diagrams(feynman)
    found = [norm(tree(point.diagrams))]
    for leg, (field, p) in enumerate(zip(channel.particles, point.inputs.momenta, strict=True)):
        goldstones = [code for code in fields if diagrams.is_goldstone(code) and diagrams.particle(code) == field.code]
        if field.spin != "vector" or (field.owner and not goldstones):
            found.append(0)
            continue
        difference = norm(tree(diagrams, leg, pack([p / p[0]])))
        for code in goldstones:
            legs = tuple(each._replace(field=code) if n == leg else each for n, each in enumerate(channel.legs))
            difference -= norm(
                tree(Diagrams(feynman._replace(legs=legs)), leg, pack([[point.values.real(code) / p[0]]]))
            )
        found.append(difference)
    found.append(norm(tree(diagrams)) - found[0])
    return [value * value for value in found]

"""Triangles and boxes as electroweak loops have them: physical kinematics, and any masses of the Standard Model."""

import numpy as np

W, Z, H, TOP = 80.4**2, 91.2**2, 125.0**2, 173.0**2
WIDTHS = {0: 0, W: 80.4 * 2.1, Z: 91.2 * 2.5, H: 125 * 0.004, TOP: 173 * 1.4}
FINAL_STATES = [(0, 0), (W, W), (Z, H), (W, Z), (TOP, TOP), (0, Z), (0, None), (None, None)]
"""None is a pair of leptons, whose mass varies."""


def random_loops(rng, lines, count):
    """Rows of invariants, from the threshold to 20 TeV, and the squared masses of one random loop."""
    final = FINAL_STATES[rng.integers(len(FINAL_STATES))]
    p3, p4 = (rng.uniform(10, 120, count) ** 2 if m is None else np.full(count, float(m)) for m in final)
    has_widths = not any(final)  # an unstable particle is no external state
    pool = [m - 1j * has_widths * width for m, width in WIDTHS.items()]
    m2 = list(rng.choice(pool, lines, p=[0.4, 0.2, 0.2, 0.1, 0.1]))

    s = np.geomspace(250 if TOP not in final else 350, 20000, count) ** 2
    p1 = -s * rng.uniform(0, 0.1, count) * (None in final) * rng.integers(2)  # as in a pinched pentagon
    zero, cosine = np.zeros(count), rng.uniform(-1, 1, count)
    momenta = np.sqrt((s - p3 - p4) ** 2 - 4 * p3 * p4) * (s - p1)
    t = p1 + p4 - ((s + p1) * (s + p4 - p3) - momenta * cosine) / (2 * s)
    u = p1 + p3 + p4 - s - t
    choices = {3: [(p1, zero, s), (p3, p4, s), (p1, p4, t)], 4: [(p1, zero, p3, p4, s, t), (p1, p3, zero, p4, u, t)]}
    return np.column_stack(choices[lines][rng.integers(len(choices[lines]))]), m2

"""Your own vegas integrand with amplitudes from the hooks: e+ e- > t t~ at 500 GeV, Born and finite virtual part."""

import numpy as np
import vegas

from golem_hooks import Parameters, Plugins, Process

SQRT_S, ALPHA_S = 500.0, 0.108
PB_GEV2 = 0.3893793721e9

parameters = Parameters(mt=173.2)
virtual = Plugins().virtual(Process.parse("e+ e- > t t~"), parameters)
beta = np.sqrt(1 - (2 * parameters.mt / SQRT_S) ** 2)


@vegas.lbatchintegrand
def integrand(x: np.ndarray) -> dict[str, np.ndarray]:
    cos = x[:, 0]
    momenta = np.zeros((len(x), 4, 4))
    momenta[:, :, 0] = 1
    momenta[:, :2, 3] = 1, -1
    momenta[:, 2, 1], momenta[:, 2, 3] = beta * np.sqrt(1 - cos**2), beta * cos
    momenta[:, 3, 1:] = -momenta[:, 2, 1:]
    result = virtual.evaluate(momenta * SQRT_S / 2, mu=parameters.mt, alpha_s=ALPHA_S)
    if not result.ok.all():
        raise ArithmeticError("a point did not reach its digits")
    weight = PB_GEV2 * beta / (32 * np.pi * SQRT_S**2)  # flux and two-body phase space
    return {"born": weight * result.born, "virtual": weight * result.finite}


integrator = vegas.Integrator([(-1, 1)], ran_array_generator=np.random.default_rng(1).random)
integrator(integrand, nitn=3, neval=500)  # adapt, and discard
for part, value in integrator(integrand, nitn=5, neval=1000, adapt=False).items():
    print(f"{part:8} {value.mean:.6f} +- {value.sdev:.6f} pb")

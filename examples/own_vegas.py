"""NLO Drell-Yan from your own vegas.Integrator, which drives each of the four parts of the cross section."""

from pathlib import Path

import numpy as np
import vegas

import golem_plugin

total = 0
for name, part in golem_plugin.integrands(Path(__file__).with_name("drell_yan.toml")).items():
    integrand = vegas.lbatchintegrand(part)
    integrator = vegas.Integrator([(0, 1)] * part.dimensions, ran_array_generator=np.random.default_rng(1).random)
    integrator(integrand, nitn=6, neval=20_000)  # adapt, and discard
    result = integrator(integrand, nitn=5, neval=50_000, adapt=False)
    print(f"{name:10} {result.mean:9.2f} +- {result.sdev:.2f} pb")
    total += result
print(f"{'NLO':10} {total.mean:9.2f} +- {total.sdev:.2f} pb")

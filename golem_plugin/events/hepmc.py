"""Pythia's record as a HepMC3 event."""

import graphlib
from collections.abc import Sequence
from typing import Any


class Converter:
    def __init__(self, weight_names: Sequence[str], cross_section: Sequence[float], generator: Sequence[str]) -> None:
        import pyhepmc

        self._hepmc, self._cross_section, self._run = pyhepmc, cross_section, pyhepmc.GenRunInfo()
        self._run.weight_names = list(weight_names)
        self._run.tools = [pyhepmc.GenRunInfo.ToolInfo(*generator, "")]

    def __call__(self, record: Any, number: int, weights: Sequence[float]) -> Any:
        """A vertex is added after those that make its incoming particles, or the file could not be read back."""
        hepmc = self._hepmc
        event = hepmc.GenEvent(hepmc.Units.GEV, hepmc.Units.MM)
        event.run_info, event.event_number, event.weights = self._run, number, list(weights)
        event.cross_section = hepmc.GenCrossSection()
        event.cross_section.set_cross_section(*self._cross_section)

        particles, ends, starts = {}, dict[int, int](), dict[int, int]()
        for place in range(1, record.size()):
            entry = record[place]
            particle = hepmc.GenParticle(
                (entry.px(), entry.py(), entry.pz(), entry.e()), entry.id(), entry.statusHepMC()
            )
            particle.generated_mass, particles[place] = entry.m(), particle
            if mothers := [mother for mother in entry.motherList() if mother]:
                # A vertex has the number of its first daughter, and a mother ends in one vertex only.
                starts[place] = next((ends[mother] for mother in mothers if mother in ends), place)
                for mother in mothers:
                    ends.setdefault(mother, starts[place])

        vertices, earlier = {}, dict[int, set[int]]()
        for place, vertex in starts.items():
            if vertex not in vertices:
                entry, earlier[vertex] = record[place], set()
                position = (entry.xProd(), entry.yProd(), entry.zProd(), entry.tProd()) if entry.hasVertex() else None
                vertices[vertex] = hepmc.GenVertex(position) if position else hepmc.GenVertex()
            vertices[vertex].add_particle_out(particles[place])
        for place, vertex in sorted(ends.items()):
            vertices[vertex].add_particle_in(particles[place])
            earlier[vertex].update([starts[place]] if place in starts else [])
        for place in 1, 2:
            event.add_particle(particles[place])
        for vertex in graphlib.TopologicalSorter(earlier).static_order():
            event.add_vertex(vertices[vertex])
        return event

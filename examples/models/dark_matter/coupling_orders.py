from .object_library import CouplingOrder

QCD = CouplingOrder("QCD", expansion_order=99, hierarchy=1)
DMV = CouplingOrder("DMV", expansion_order=99, hierarchy=2)
DMS = CouplingOrder("DMS", expansion_order=99, hierarchy=2)

from .object_library import CouplingOrder

QCD = CouplingOrder("QCD", expansion_order=99, hierarchy=1)
NP = CouplingOrder("NP", expansion_order=99, hierarchy=2)
NP4 = CouplingOrder("NP4", expansion_order=99, hierarchy=2)

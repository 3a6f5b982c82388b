"""Events from a card: unweighted ones at LO, and at NLO by the POWHEG method (arXiv:0709.2092, 1002.2581)."""

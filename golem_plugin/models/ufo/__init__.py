"""Models in the Universal FeynRules Output (arXiv:1108.2040). Their files are parsed as data, and never run."""

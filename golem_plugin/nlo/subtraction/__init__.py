"""The subtraction of Frixione, Kunszt and Signer, in the form of arXiv:0709.2092. docs/integrator.md has the method."""

"""The formulae that the reduction and the contour share: tensors, coefficients, recursions and closed forms."""

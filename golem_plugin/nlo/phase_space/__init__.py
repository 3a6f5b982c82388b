"""From random numbers to momenta, by maps that follow the diagrams."""

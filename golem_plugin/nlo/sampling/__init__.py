"""Drawing points, summing their weights, and learning where to draw them."""

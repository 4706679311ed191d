"""Two-body motion: propagation and elements."""

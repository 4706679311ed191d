"""The uncertainty of an orbit, by Monte Carlo."""

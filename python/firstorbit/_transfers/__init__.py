"""Orbits through two positions."""

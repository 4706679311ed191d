"""Orbits through three lines of sight."""

"""Deposit velocities: the published formulas, and one fitted to a site."""

"""Pipe friction from measured heads and pressures."""

"""Finds the quantities in an engineer's table, whatever its columns are called."""

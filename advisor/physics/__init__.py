"""Plain formulas on plain numbers, in SI.

None was read in its original publication. Each names where it was taken from, and how far that
could be checked.
"""

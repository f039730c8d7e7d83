"""Plain functions of slurry hydraulics, all in SI."""

"""A slurry-velocity advisor for cutter suction dredgers."""

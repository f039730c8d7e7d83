"""The Gaussian process of the line's resistance. Start at `fit.py`."""

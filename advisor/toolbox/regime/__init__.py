"""Flow regimes: the rule of Turian and Yuan, and a trained classifier."""

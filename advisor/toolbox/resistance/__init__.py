"""The offline comparison of Ni et al. (2024): a Gaussian process against Durand."""

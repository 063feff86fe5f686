"""The likelihood, the posterior, its modes and draws from it."""

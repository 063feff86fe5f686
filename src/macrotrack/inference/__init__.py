"""Priors, mode searches, samplers and diagnostics, for any log posterior."""

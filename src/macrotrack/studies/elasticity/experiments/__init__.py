"""The experiments ``annual`` and ``industry_maps``."""

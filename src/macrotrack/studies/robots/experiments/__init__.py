"""The experiments of both robot models."""

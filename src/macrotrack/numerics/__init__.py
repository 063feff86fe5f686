"""Numerical tools that two or more parts need and scipy lacks."""

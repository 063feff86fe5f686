"""Figures drawn from tidy tables, for single runs and for the report alike."""

"""Figures drawn from result tables, for single runs and for the report alike."""

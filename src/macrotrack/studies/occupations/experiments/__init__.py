"""The experiments, and the tables and figures that they return."""

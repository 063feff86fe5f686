"""The overlapping-generations economy under the US income tax."""

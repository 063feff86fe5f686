"""Labour demand, market clearing, and who gains from a shock."""

"""The steady state, the first-order solution, and what follows from it."""

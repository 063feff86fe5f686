"""Worker panels: simulated, public or the user's own, and their cleaning."""

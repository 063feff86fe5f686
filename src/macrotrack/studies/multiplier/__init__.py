"""Regional consumption responses and the aggregate fiscal multiplier."""

# Impulse responses and moments.
name: irf

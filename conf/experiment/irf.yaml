# First-order impulse responses and moments.
name: irf

# The calibration and its statistics.
name: steady_state

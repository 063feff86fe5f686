# One period with fixed occupations, over a grid of robot costs.
definition: macrotrack.studies.robots:ROBOTS_STATIC

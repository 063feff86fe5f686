# Output elasticities from input-output tables; by default the U.S. upper bound for capital.
definition: macrotrack.studies.elasticity:ELASTICITY

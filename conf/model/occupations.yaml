# Occupational choice and trade, on a simulated panel unless model.panel names your own.
definition: macrotrack.studies.occupations:OCCUPATIONS

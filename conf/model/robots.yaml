# Overlapping generations who choose an occupation while robots get cheaper.
definition: macrotrack.studies.robots:ROBOTS

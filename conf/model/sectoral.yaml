# Three sectors whose output is sold only when shoppers find it (Silva and Urias 2025).
definition: macrotrack.studies.utilization:SECTORAL

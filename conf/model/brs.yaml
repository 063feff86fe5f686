# The two-sector shopping model of Bai, Rios-Rull and Storesletten.
definition: macrotrack.studies.utilization:BRS

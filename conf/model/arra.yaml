# County regressions on the public Recovery Act files; model.source=files reads your own.
definition: macrotrack.studies.multiplier.arra:ARRA

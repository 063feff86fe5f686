# Your own Dynare file: model=dynare model.file=X.mod
definition: macrotrack.dsge:DYNARE

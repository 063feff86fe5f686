# A Dynare file's own commands, in order.
name: file

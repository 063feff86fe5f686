# The perfect-foresight path of a Dynare file.
name: path

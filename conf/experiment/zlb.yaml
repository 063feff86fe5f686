# The same spending in a recession at the lower bound.
name: zlb

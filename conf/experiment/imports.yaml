# The 1995-2005 fall in import prices, all at once and unforeseen.
name: imports

"""From the text of a Dynare file to its declarations, equations and commands."""

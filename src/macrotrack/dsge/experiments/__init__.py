"""The experiments on a Dynare file. A study calls the ``*_result`` functions with its own."""

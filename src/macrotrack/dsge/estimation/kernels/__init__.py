"""One posterior evaluation in compiled code, the same code for every model."""

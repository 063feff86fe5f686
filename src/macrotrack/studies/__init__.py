"""The built-in studies, one folder each. None imports another."""

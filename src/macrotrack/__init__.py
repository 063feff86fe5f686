"""A data-versioned experiment tracker for quantitative macroeconomics."""

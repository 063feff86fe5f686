"""A data-versioned experiment tracker for quantitative macroeconomics."""

from macrotrack import forwarding

forwarding.install()

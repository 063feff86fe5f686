"""Expressions as a shared graph: their exact derivatives, and tapes that evaluate them."""

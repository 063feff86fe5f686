"""The immutable ``Model`` that every solver takes, its derivatives, and its transformations."""

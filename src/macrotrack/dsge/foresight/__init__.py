"""Perfect foresight: a scenario of exogenous paths and end points, solved for all periods at once."""

"""From a clean panel to the parameters of labour supply."""

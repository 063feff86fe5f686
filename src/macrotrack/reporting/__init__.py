"""Tables and figures assembled from run folders. Nothing here solves a model."""

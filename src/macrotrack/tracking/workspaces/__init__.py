"""A paper's project: making it, the stages of its pipeline, and its replication package."""

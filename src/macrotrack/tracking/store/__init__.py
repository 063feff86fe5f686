"""The MLflow store and its UI."""

"""Configuration -> run -> folder and MLflow."""

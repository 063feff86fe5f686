"""Follows a file from top to bottom, to know what is in force at each command."""

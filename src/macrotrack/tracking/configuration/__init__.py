"""From files in ``conf/`` and overrides to checked jobs."""

"""One run and its record: solving it, storing it, finding it and repeating it."""

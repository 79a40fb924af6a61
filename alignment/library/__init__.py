"""Work on many takes: search, clustering and motion models."""

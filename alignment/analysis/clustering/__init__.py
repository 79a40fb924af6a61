"""Groups of takes and their motion models."""

"""How far an alignment can be trusted: consistency, error measures, ambiguity."""

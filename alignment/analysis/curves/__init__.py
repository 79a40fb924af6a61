"""Takes as curves over 0 to 100 % of a movement: their mean, spread and timing."""

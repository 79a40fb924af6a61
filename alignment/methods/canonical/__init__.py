"""CTW, GTW, RCTW and the Procrustes baselines."""

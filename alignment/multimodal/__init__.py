"""Methods that learn a shared space: mCCA, CTW, GTW, RCTW and the Procrustes family."""

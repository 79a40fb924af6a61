"""New clips from old ones: retimed, blended, retargeted, despiked."""

"""What the methods that learn a shared space have in common."""

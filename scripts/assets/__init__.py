"""What the synthetic recordings in assets/ are made from."""

"""What `auto` does with clips that share no joints or channels."""

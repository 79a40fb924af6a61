"""What is found out about takes and alignments."""

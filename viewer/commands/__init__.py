"""What menu entries do: ask the person, then edit the document or write a file."""

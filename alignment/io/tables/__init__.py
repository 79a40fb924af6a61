"""One reader for every table of numbers in text: layout, then header, clock and points."""

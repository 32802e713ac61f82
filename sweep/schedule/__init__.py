"""A cases file as columns of numbers: its sheets, headers and cells."""

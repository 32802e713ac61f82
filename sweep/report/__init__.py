"""The design table and the HTML page."""

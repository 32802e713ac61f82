"""What reading a config and reading a schedule share: files, units, names, limits and messages."""

"""What belongs to the whole process: its settings, its compile cache and its progress display."""

"""What a verdict leaves out, and could be overturned by. There is one record for each caution."""

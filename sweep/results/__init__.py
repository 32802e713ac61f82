"""A cube or a dataset as an answer: opening it, selecting from it, judging it, and its tables."""

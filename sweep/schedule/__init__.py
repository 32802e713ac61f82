"""From a schedule or a DataFrame to columns of numbers. `read.py` shows the steps in order."""

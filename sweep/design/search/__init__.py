"""The searches that choose free parameters: optimize, minimize and choose."""

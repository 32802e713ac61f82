"""Roots of the cable's equation, their derivatives and their optima.

Start with `problem`, which says what a mode is, and `stages`, which lists the ways to find one.
docs/solver.md explains each stage.
"""

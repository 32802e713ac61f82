"""Whether a design passes, and the searches for one that does. JAX is imported only to solve."""

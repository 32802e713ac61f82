"""Running JAX over NumPy arrays: batching, and the modal and wind results."""

from sweep.runtime import process

process.import_jax()  # with the command's settings, whichever module needs a kernel first

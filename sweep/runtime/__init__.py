"""Settings for the processes that exist to run sweep, and their cache of compiled kernels."""

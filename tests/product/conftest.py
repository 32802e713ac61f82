import jax
import pytest


@pytest.fixture
def precision_restored():
    """For examples that turn on JAX's 64-bit floats, as a user's program does."""
    before = jax.enable_x64.value
    yield
    jax.config.update("jax_enable_x64", before)

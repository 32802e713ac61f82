from tests.engine.fixtures import *  # noqa: F403

from tests.study.conftest import load, refusal  # noqa: F401

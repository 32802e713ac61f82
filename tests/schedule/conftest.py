import pytest

from sweep.study.load import load_study
from tests.schedule.stays import CONFIG
from tests.study.conftest import load, refusal  # noqa: F401


@pytest.fixture
def read(schedule):
    """Load a study of CSV text, with these keys of the cable and options of [cases]."""

    def read(text, cable=(), **options):
        return load_study(CONFIG | {"cable": dict(cable), "cases": schedule(text) | options})

    return read

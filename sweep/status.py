"""Why a value is, or is not, a number. The codes are stored in cubes and never change."""

from enum import IntEnum


class Status(IntEnum):
    """The outcome for one mode of one design. Modal results are NaN unless it is ``OK``."""

    NOT_COMPUTED = 0
    """The run has not reached this point."""
    OK = 1
    """The least damped root of the band was found."""
    ABSENT = 2
    """The band holds no oscillating root."""
    UNSTABLE = 3
    """Negative stiffness has made the cable statically unstable."""
    INVALID = 4
    """The inputs at this point are outside the model, such as a damper beyond the cable's end."""
    FAILED = 5
    """The solver could not be sure of an answer."""


class DesignStatus(IntEnum):
    """The outcome of one ``optimize`` or ``minimize`` problem."""

    NOT_COMPUTED = 0
    """The run has not reached this point."""
    OK = 1
    """The answer lies inside the bounds."""
    AT_BOUND = 2
    """A chosen parameter sits on a bound, so wider bounds may give a better design."""
    INFEASIBLE = 3
    """No value of a ``minimize`` parameter passes, or no value tried gives a usable mode."""
    FAILED = 4
    """The solver failed for a value that might have been the answer."""


class Verdict(IntEnum):
    """Whether a design meets the requirements."""

    NOT_COMPUTED = 0
    """The run has not reached this design."""
    PASS = 1
    """Every requirement holds in every checked mode, sample and step of ``over``."""
    FAIL = 2
    """A requirement does not hold, or the design is unstable or outside the model."""
    UNKNOWN = 3
    """The design could not be checked. The solver failed, or the cable has no mode to check, or a
    column of the schedule could not be used, or there are too few samples."""

"""The largest study that is accepted. Each limit is checked before anything of its size exists."""

DAMPERS = 8
MODE = 1000
AXIS_LENGTH = 1_000_000
AXES = 20
POINTS = 10**13
SAMPLES = 1_000_000
FREE = 4
CATALOGUE = 10_000
"""Combinations of the values of all `choose` parameters."""
TOLERANCES = 10
"""Every corner of the tolerances is solved, and their number doubles with each one."""
NARROWEST_WINDOW = 0.001
"""With tolerances, the least width of a range of frequencies, as a share of its upper end."""
GROUPS = 50
COUPLED_POINTS = 2**24
"""The points that one result may depend on, which have to be in memory together."""
TIME_STEPS = 10**8
CONFIG_BYTES = 4 * 2**20
SCHEDULE_BYTES = 64 * 2**20
WORKBOOK_BYTES = 256 * 2**20
"""An xlsx file, once unpacked."""
ROWS = 1_000_000
COLUMNS = 1000
CASE_NAME = 100

"""A checked study: plain data that the cube, the kernels and the engines all read."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Literal

import numpy as np

from sweep.inputs.files import Source
from sweep.inputs.slots import Slot, slots_of
from sweep.physics.quantities import CABLE, Quantity, Unit, made_of
from sweep.physics.scaling import Layout
from sweep.physics.stay import Values
from sweep.study.measures import MEASURES

Block = Mapping[str, slice]
"""A box of the cube: a slice, with its start and stop given, for every dimension of the study."""

Amount = float | str
"""A number, or the name of the parameter along `case` that gives each stay its own."""

ENOUGH_SAMPLES = 30
"""From so many samples on, a reliability index is credited as it is estimated."""

TITLE_BLOCK = ("title", "project", "revision", "author", "checker")
"""The keys of the [report] table."""


def amount_of(amount: Amount, values: Values) -> Any:
    """The number itself, or the values of the parameter that it names."""
    return values[amount] if isinstance(amount, str) else amount


@dataclass(frozen=True)
class Parameter:
    """A known input: one value if `dim` is None, and otherwise one for each step along `dim`."""

    values: np.ndarray
    dim: str | None
    units: str


@dataclass(frozen=True)
class Free:
    """An input that the design chooses, between two bounds or from a catalogue."""

    goal: Literal["optimize", "minimize", "choose"]
    low: float
    """The lower bound. If the stays have their own, this is the lowest of them."""
    high: float
    units: str
    catalogue: tuple[float, ...] = ()
    step: float | None = None
    """The printed value is a multiple of this. With None, it has four digits."""
    bounds: tuple[Amount, ...] = ()
    """The two bounds, if either differs by stay."""

    def ends(self, values: Values) -> tuple[Any, Any]:
        """The lower and the upper bound, for the stays that these values describe."""
        low, high = self.bounds if self.bounds else (self.low, self.high)
        return amount_of(low, values), amount_of(high, values)


@dataclass(frozen=True)
class ToleranceEnd:
    kind: Literal["share", "offset", "value"]
    """Whether the amount is a share of the nominal value, is added to it, or takes its place."""
    amount: Amount
    negated: bool = False
    """True for the lower end of a tolerance that gives one amount for both sides."""

    def value(self, nominal: Any, values: Values) -> Any:
        amount = amount_of(self.amount, values)
        if self.kind == "value":
            return amount
        deviation = amount * np.abs(nominal) if self.kind == "share" else amount
        return nominal - deviation if self.negated else nominal + deviation


@dataclass(frozen=True)
class Tolerance:
    """The range in which a parameter may lie once the stay is built."""

    low: ToleranceEnd
    high: ToleranceEnd
    floor: float | None = None
    """With `ceiling`, the range of the quantity itself. A fixity of 1 ± 0.2 runs from 0.8 to 1."""
    ceiling: float | None = None

    @property
    def is_range(self) -> bool:
        """Whether it was given by `from` and `to`, and so does not follow the nominal value."""
        return self.low.kind == "value"

    @property
    def is_relative(self) -> bool:
        return self.low.kind == self.high.kind == "share"

    @property
    def columns(self) -> list[str]:
        """The parameters that give each stay its own ends."""
        return [end.amount for end in (self.low, self.high) if isinstance(end.amount, str)]

    def ends(self, nominal: Any, values: Values) -> tuple[Any, Any]:
        """The lowest and the highest value."""
        low, high = self.low.value(nominal, values), self.high.value(nominal, values)
        # Of a negative value, "-30 %" can mean lower or smaller. Both readings are covered.
        for end, value in ((self.low, low), (self.high, high)):
            if end.kind == "share" and np.any(nominal < 0):
                other = np.where(nominal < 0, 2 * nominal - value, value)
                low, high = np.minimum(low, other), np.maximum(high, other)
        if self.floor is not None:
            low = np.maximum(low, self.floor)
        if self.ceiling is not None:
            high = np.minimum(high, self.ceiling)
        return low, high

    def value(self, nominal: Any, fraction: np.ndarray, values: Values) -> np.ndarray:
        """The value at a fraction of the way from the lower end to the upper. NaN is nominal."""
        low, high = self.ends(nominal, values)
        value = low * (1 - fraction) + high * fraction
        if self.is_range:  # A range may span decades, as one of amplitudes does.
            with np.errstate(all="ignore"):
                value = np.where(low > 0, low ** (1 - fraction) * high**fraction, value)
        return np.where(np.isnan(fraction), nominal, value)


@dataclass(frozen=True)
class Window:
    """A range of frequencies in Hz: below `high`, or from `low` to `high` with both included."""

    low: float | None
    high: float

    @property
    def start(self) -> float:
        """The lowest frequency of the range."""
        return 0.0 if self.low is None else self.low

    def overlaps(self, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        """Whether any frequency from `low` to `high` is in the range."""
        return (low <= self.high) & (high >= self.start)

    def holds(self, hertz: np.ndarray) -> np.ndarray:
        """Whether these frequencies are in the range."""
        if self.low is None:
            return hertz < self.high
        slack = 1e-12  # A frequency that lies on an end must not drop out by rounding.
        return (hertz >= self.low * (1 - slack)) & (hertz <= self.high * (1 + slack))


@dataclass(frozen=True)
class Modes:
    """The modes that a `modes` key asks for: by number, and by the bare cable's frequency."""

    numbers: tuple[int, ...] = ()
    windows: tuple[Window, ...] = ()
    only: tuple[int, ...] = ()
    """If given, the modes to which a chart's selection narrows these."""

    @property
    def certain(self) -> tuple[int, ...]:
        """The modes that are asked of every cable. ``below`` always asks for mode 1."""
        has_below = any(window.low is None for window in self.windows)
        if has_below and 1 not in self.numbers:
            return (1, *self.numbers)
        return self.numbers

    def asks(self, mode: np.ndarray, hertz: np.ndarray) -> np.ndarray:
        """Whether modes with these bare frequencies are asked for."""
        asked = np.isin(mode, self.certain)
        for window in self.windows:
            asked = asked | window.holds(hertz)
        return asked & self.allows(mode)

    def allows(self, mode: np.ndarray) -> np.ndarray:
        """Whether these modes are left after a chart's selection."""
        return np.isin(mode, self.only) if self.only else np.array(True)

    def __or__(self, other: "Modes") -> "Modes":
        """The modes that either of the two asks for."""
        numbers = sorted({*self.numbers, *other.numbers})
        return Modes(tuple(numbers), tuple(dict.fromkeys(self.windows + other.windows)), self.only)


@dataclass(frozen=True)
class Group:
    """Requirements that hold in the same modes, such as one table of [[design.require]]."""

    modes: Modes | None = None
    """None stands for all the study's modes."""
    stated: dict[str, Any] = field(default_factory=dict)
    """The value of each requirement, by its key."""

    @staticmethod
    def from_table(table: Mapping[str, Any]) -> "Group":
        """From the checked keys of a table of the config."""
        return Group(table.get("modes"), required_values(table))


@dataclass(frozen=True)
class Design:
    """The [design] table."""

    modes: Literal["each", "worst"] = "each"
    stated: dict[str, Any] = field(default_factory=dict)
    """The value of each requirement that holds in all the modes, by its key."""
    reliability: Amount | None = None
    front_points: int = 9
    efficiency: float = 1.0
    over: tuple[str, ...] = ()
    require: tuple[Group, ...] = ()
    tolerances: dict[str, Tolerance] = field(default_factory=dict)
    """By the name of the parameter."""
    limits: dict[str, Amount] = field(default_factory=dict)
    """The greatest stroke or peak force that is allowed, by the name of that variable."""
    planes: Literal["vertical", "both"] = "vertical"

    @staticmethod
    def from_table(table: Mapping[str, Any]) -> "Design":
        """From the checked keys of the config's [design] table."""
        stated = required_values(table)
        return Design(stated=stated, **{k: v for k, v in table.items() if k not in stated})

    @property
    def groups(self) -> dict[str, Group]:
        """The requirements on the modes, by their table in the config."""
        groups = {"design": Group(None, self.stated)} if self.stated else {}
        for number, group in enumerate(self.require, 1):
            groups[f"design.require[{number}]"] = group
        return groups

    @property
    def requirement_count(self) -> int:
        """The number of all the requirements: on the modes, on the reliability, and the limits."""
        count = sum(len(group.stated) for group in self.groups.values()) + len(self.limits)
        return count if self.reliability is None else count + 1

    @property
    def has_ratios(self) -> bool:
        """Whether anything but a reliability is required."""
        return bool(self.groups or self.limits)

    @property
    def required(self) -> bool:
        """Whether anything is required, so that each design has a verdict."""
        return self.has_ratios or self.reliability is not None


def required_values(table: Mapping[str, Any]) -> dict[str, Any]:
    """The requirements among the keys of [design] or of a group, with the measures first."""
    others = table.keys() - MEASURES.keys() - {setting.name for setting in fields(Design)}
    return {key: table[key] for key in (*MEASURES, *sorted(others)) if table.get(key) is not None}


@dataclass(frozen=True)
class Wind:
    """The settings of [wind] that cannot be swept. The others are parameters named wind_<key>."""

    terrain: Literal["0", "I", "II", "III", "IV"]
    method: Literal["spectral", "time"] = "spectral"
    duration: float = 600.0
    time_step: float = 0.005
    aerodynamic_damping: bool = True
    stretching: bool = False
    distribution: Literal["normal", "lognormal"] = "normal"


@dataclass(frozen=True)
class Study:
    name: str
    config: dict[str, Any]
    """The resolved config as JSON data. It decides the results, with the schedule's rows."""
    layout: Layout
    coords: dict[str, np.ndarray]
    """Each dimension's labels, in the cube's order: case, swept axes, front, sample, mode."""
    parameters: dict[str, Parameter]
    """Fixed, swept, listed and drawn inputs. Tied ones are in `layout`, chosen ones in `free`."""
    free: dict[str, Free] = field(default_factory=dict)
    method: Literal["exact", "asymptotic"] = "exact"
    modes: Modes = Modes()
    """What the `mode` axis was made from. A cable may have fewer such modes than the axis."""
    variables: tuple[str, ...] = ("zeta", "wavenumber")
    """The variables asked for, without `status` and the sensitivities."""
    sensitivities: tuple[str, ...] = ()
    design: Design = Design()
    wind: Wind | None = None
    seed: int = 0
    cluster: dict[str, Any] = field(default_factory=dict)
    """The [cluster] table, which has no effect on the results."""
    report: dict[str, str] = field(default_factory=dict)
    """The [report] table, which has no effect on the results."""
    written_units: dict[str, Unit] = field(default_factory=dict)
    """The unit in which the user wrote each parameter, tolerance and limit, if it has one."""
    sources: tuple[Source, ...] = ()
    """The config and the tables that the study was read from."""
    left_out: tuple[str, ...] = ()
    """A message for each property that the schedule gives and the model leaves out.

    While there is one, no design can be judged, and every verdict is `unknown`.
    """
    notices: tuple[str, ...] = ()
    """What to tell the user before solving: ignored columns, implausible inputs."""
    remarks: tuple[str, ...] = ()
    """Those of the `notices` that are harmless, such as of a skipped total, and so no cautions."""
    reading: tuple[str, ...] = ()
    """The number of stays in the schedule, and how each of its columns was read."""
    read_by_meaning: bool = False
    """Whether a column was recognised by the words of its header, which the user should check."""

    @property
    def title(self) -> str:
        """The heading of the study's charts and reports."""
        return self.report.get("title", self.name)

    @property
    def sizes(self) -> dict[str, int]:
        return {dim: len(labels) for dim, labels in self.coords.items()}

    @property
    def slots(self) -> dict[str, Slot]:
        """Every parameter that a study with these dampers could have, by name."""
        return slots_of(self.layout.mounts, bool(self.wind))

    def quantity(self, name: str) -> Quantity:
        """A parameter's quantity, whose `text` has the user's own unit."""
        source = dict(self.layout.ties).get(name, name)
        return self.slots[name].quantity.written_in(self.written_units.get(source))

    def keys_for(self, plain: str) -> list[str]:
        """The parameters that the study gives for a quantity, by any of its keys."""
        return [name for name, s in self.slots.items() if s.plain == plain and name in self.given]

    @property
    def given(self) -> set[str]:
        """The name of every parameter: known, chosen, tied or made of others."""
        names = {*self.parameters, *self.free, *dict(self.layout.ties)}
        return names | made_of(names)

    @property
    def all_modes(self) -> Modes:
        """The study's own modes, together with those of its groups."""
        modes = self.modes
        for group in self.design.require:
            if group.modes:
                modes = modes | group.modes
        return modes

    @property
    def chooses_cable(self) -> bool:
        """Whether a search chooses one of the cable's own parameters."""
        return bool(self.layout.tie(dict.fromkeys(self.free, 1.0)).keys() & CABLE.keys())

    @property
    def per_mode(self) -> bool:
        """Whether each mode has a design of its own."""
        return bool(self.free) and self.design.modes == "each"

    @property
    def checks_sideways(self) -> bool:
        """Whether the sideways modes are checked too. Without sag, they equal the vertical ones."""
        return self.design.planes == "both" and bool(self.keys_for("sag"))

    @property
    def has_few_samples(self) -> bool:
        """Whether only the lower confidence bound of a reliability index can be credited."""
        return self.sizes.get("sample", 1) < ENOUGH_SAMPLES

    @property
    def variant_dims(self) -> list[str]:
        """The dimensions, apart from `mode`, at every step of which one design must pass."""
        return [dim for dim in self.coords if dim == "sample" or dim in self.design.over]

    @property
    def design_dims(self) -> list[str]:
        """The dimensions along which the designs differ."""
        shared = self.variant_dims if self.per_mode else [*self.variant_dims, "mode"]
        return [dim for dim in self.coords if dim not in shared]

    def chosen_by(self, goal: str) -> list[str]:
        """The free parameters with this goal, in the config's order."""
        return [name for name, free in self.free.items() if free.goal == goal]

    def values(self, block: Block) -> dict[str, np.ndarray]:
        """The known inputs in a block, as scalars or as arrays that broadcast to its shape."""
        return {
            name: p.values if p.dim is None else self.along(p.dim, p.values[block[p.dim]])
            for name, p in self.parameters.items()
        }

    def along(self, dim: str, values: np.ndarray) -> np.ndarray:
        """One-dimensional values, laid along a dimension of the cube."""
        return values.reshape([-1 if other == dim else 1 for other in self.coords])

    def mode(self, block: Block) -> np.ndarray:
        """The numbers of a block's modes, laid along their dimension."""
        return self.along("mode", self.coords["mode"][block["mode"]].astype(float))

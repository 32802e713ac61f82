"""The parameters that a study may have, each with its place in the config."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from sweep.physics.quantities import CABLE, WIND, Quantity
from sweep.physics.scaling import Mount

# The keys of version 0.1. Only these reserve their names: a column with such a header must be
# usable, and no damper may have such a name. The lists never grow, so that a new key cannot make an
# old config invalid.
RESERVED_CABLE_KEYS = (
    *("length", "tension", "mass", "diameter", "inclination", "sag", "axial_stiffness"),
    *("bending", "bending_stiffness", "damping"),
)
RESERVED_DAMPER_KEYS = (
    *("x", "distance", "eta", "c", "k_bar", "k", "phi", "mu", "inertance", "mass", "ks_bar"),
    *("support_stiffness", "force", "amplitude"),
)
RESERVED_WIND_KEYS = (
    *("basic_speed", "base_height", "limit", "drag", "lift", "air_density", "coherence_decay"),
    *("vertical_intensity", "vertical_scale"),
)
_RESERVED_KEYS = {
    "cable": RESERVED_CABLE_KEYS,
    "dampers": RESERVED_DAMPER_KEYS,
    "wind": RESERVED_WIND_KEYS,
}


@dataclass(frozen=True)
class Slot:
    """A parameter that a study may have: where the config gives it, and what it holds."""

    table: tuple[str, ...]
    key: str
    quantity: Quantity

    @property
    def path(self) -> str:
        return ".".join((*self.table, self.key))

    @property
    def reserved(self) -> bool:
        """Whether a header with this parameter's name can mean nothing else."""
        return self.key in _RESERVED_KEYS.get(self.table[0], ())

    @property
    def _whole(self) -> tuple[str, Quantity]:
        """The key that this one is a part of, as the modulus is of EA, or else the key itself."""
        made = self.quantity.makes
        return (made, CABLE[made]) if made else (self.key, self.quantity)

    @property
    def plain(self) -> str:
        """The key that all the keys for this quantity come down to, such as eta for c."""
        key, quantity = self._whole
        return quantity.plain if quantity.plain else key

    @property
    def kind(self) -> str:
        """What two parameters must share to be tied."""
        return self.quantity.units if self.quantity.physical else self.key

    def table_in(self, config: dict[str, Any]) -> dict[str, Any]:
        """The table of a resolved config that holds this parameter."""
        for key in self.table:
            config = config[key]
        return config

    def rivals(self, other: "Slot") -> bool:
        """Whether the two are different keys for one quantity."""
        if self.table != other.table or self.plain != other.plain or self.key == other.key:
            return False
        # The modulus and the area are not rivals, since they give the quantity together.
        are_partners = self.quantity.makes != "" and self.quantity.makes == other.quantity.makes
        return not are_partners


@lru_cache
def slots_of(mounts: tuple[Mount, ...], wind: bool) -> dict[str, Slot]:
    """Every parameter that is possible with these dampers, by name."""
    slots = {key: Slot(("cable",), key, row) for key, row in CABLE.items()}
    for mount in mounts:
        for key, row in mount.device.keys.items():
            slots[f"{mount.name}_{key}"] = Slot(("dampers", mount.name), key, row)
    if wind:
        slots |= {f"wind_{key}": Slot(("wind",), key, row) for key, row in WIND.items()}
    return slots


def column_name(text: str) -> str:
    """A name without the differences that a schedule's header may have from it."""
    return re.sub(r"[\s_.-]+", "_", text.strip()).casefold()

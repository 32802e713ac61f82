"""A search of one design's tolerances for its worst points, with the finite elements alone.

A point is a tuple with a number from 0 to 1 for each tolerance. The worst one is often just on one
side of a jump, so a line is bisected wherever the checked roots change along it.
"""

from itertools import product

import numpy as np

from tests.hunt import oracle

_MOVE_FREQUENCIES = ("tension", "mass", "length")


class Box:
    def __init__(self, study, stay):
        self.study, self.stay, self.names = study, stay, list(study.tolerances)
        self.bounds = [study.tolerances[name].bounds(name, stay) for name in self.names]
        self.seen = {}

    def values(self, point):
        parts = zip(self.names, self.bounds, point, strict=True)
        return self.stay | {name: (1 - t) * low + t * high for name, (low, high), t in parts}

    def point(self, values):
        """The point of the box that is nearest to these values."""
        parts = zip(self.names, self.bounds, strict=True)
        shares = [(values[name] - low) / (high - low) for name, (low, high) in parts]
        return tuple(np.clip(shares, 0, 1).round(12))

    def at(self, point):
        if (point := tuple(point)) not in self.seen:
            self.seen[point] = oracle.judge(self.study, self.values(point))
        return self.seen[point]

    def lowest(self, key):
        """The points that have been judged, from the worst score of this name upwards."""
        return sorted(self.seen, key=lambda point: self.seen[point].scores.get(key, np.inf))

    def search(self, rng, hints=()):
        """Judge the nominal point, these values, corners and lines, and go downhill from them."""
        count = len(self.names)
        for values in (self.stay, *hints):
            self.at(self.point(values))
        if not count:
            return
        corners = list(product((0.0, 1.0), repeat=count))
        for corner in rng.permutation(corners)[: 4 + 2 * count]:
            self.at(corner)
        for axis in range(count):
            self.along(corners[rng.integers(len(corners))], axis, 16 if count == 1 else 8)
        if count > 1:
            self.along(rng.random(count), rng.integers(count), 8)
            for band in self._weak_bands()[: 1 + count // 2]:
                self._follow(band)
        for key in self.at(self.point(self.stay)).scores:
            self._descend(key)

    def _weak_bands(self):
        """The bands that are checked somewhere, the least damped first."""
        checked = {band for outcome in self.seen.values() for band in outcome.checked}
        return sorted(sorted(checked), key=lambda b: min(self._damping(b, p) for p in self.seen))

    def _damping(self, band, point):
        return self.at(point).bands.get(band, np.inf)

    def _follow(self, band):
        """Find the band's worst corner. If it is not checked there, find where it starts to be."""
        checked = [point for point, outcome in self.seen.items() if band in outcome.checked]
        start = point = min(checked, key=lambda p: self._damping(band, p))
        for axis in range(len(point)):
            ends = [_moved(point, axis, end) for end in (0.0, 1.0)]
            point = min(point, *ends, key=lambda p: self._damping(band, p))
        if band in self.at(point).checked:
            return
        self._line(point, start, 1)
        axes = [i for i, name in enumerate(self.names) if name in _MOVE_FREQUENCIES]
        # The frequencies rise with the tension, and fall with the mass and the length.
        rising = [self.names[axis] == "tension" for axis in axes]
        for axis, upwards in product(axes, (False, True)):
            edge = point
            for other, rises in zip(axes, rising, strict=True):
                edge = _moved(edge, other, float(rises == upwards))
            if band in self.at(edge).checked:
                self.along(edge, axis, 1)
                self.along(point, axis, 1)

    def _descend(self, key):
        for axis in range(len(self.names)):
            self.along(self.lowest(key)[0], axis, 2 if key == "margin" else 1, key)

    def along(self, point, axis, parts, key="margin"):
        self._line(_moved(point, axis, 0.0), _moved(point, axis, 1.0), parts, key)

    def _line(self, start, end, parts, key="margin"):
        """Judge a line at equal steps, and then more finely at its jumps and in its valley."""
        start, end = np.array(start), np.array(end)

        def at(t):
            return self.at(start + t * (end - start))

        places = {i / parts for i in range(parts + 1)}
        while True:
            t = sorted(places)
            best = np.argmin([at(place).scores.get(key, np.inf) for place in t])
            for i in range(len(t) - 1):
                jump = at(t[i]).pattern != at(t[i + 1]).pattern
                valley = 0 < best < len(t) - 1 and best in (i, i + 1)
                finest = 1 / 256 if best in (i, i + 1) else 1 / 16
                if t[i + 1] - t[i] > (finest if jump else 1 / 16 if valley else 1):
                    places.add((t[i] + t[i + 1]) / 2)
            if len(places) == len(t):
                return


def _moved(point, axis, value):
    return (*point[:axis], value, *point[axis + 1 :])

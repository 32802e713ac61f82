"""Speed and agreement against cxroots and Exudyn. Each is skipped unless it is installed."""

import time
from importlib.util import find_spec
from itertools import pairwise

import numpy as np

import sweep
from benchmarks import baselines
from benchmarks.timing import best_times

CABLE = {"length": 100.0, "tension": 4e6, "mass": 60.0, "bending_stiffness": 1e6}


def seconds_each(config: dict) -> float:
    return best_times({"": lambda: sweep.run(config)}, 3)[""] / sweep.run(config).zeta.size


def with_cxroots() -> None:
    """Far dampers, where every root of the band has to be found."""
    from cxroots import Rectangle

    def config(count: int) -> dict:
        x, eta = {"linear": [0.113, 0.471], "num": count}, {"log": [0.3, 30], "num": count}
        return {"modes": [3, 4], "dampers": {"a": {"type": "viscous", "x": x, "eta": eta}}}

    cube, worst, start = sweep.run(config(4)).zeta, 0.0, time.perf_counter()
    for index in np.ndindex(cube.shape):
        point = cube[index]
        x, eta, mode = (point[name].item() for name in ("a_x", "a_eta", "mode"))
        band = Rectangle([(mode - 0.5) * np.pi, (mode + 0.5) * np.pi], [-0.2, np.pi])
        roots = band.roots(lambda z, x=x, eta=eta: baselines.equation(np, z, 0, 0, x, eta)).roots
        zeta = min((z.imag / abs(z) for z in roots), default=-1)
        worst = max(worst, abs(zeta - point.fillna(-1).item()))
    ratio = (time.perf_counter() - start) / cube.size / seconds_each(config(512))
    print(f"cxroots: {ratio:,.0f}x slower per band; ζ differs by at most {worst:.0e}")


def exudyn_zeta(c: float, elements: int = 100) -> np.ndarray:
    """Three modes of the clamped cable with a dashpot at 3 m, from its linearised ANCF model."""
    import exudyn
    from exudyn import itemInterface as items
    from scipy.linalg import eigvals

    length, tension, axial = CABLE["length"], CABLE["tension"], 1e12
    container = exudyn.SystemContainer()
    model = container.AddSystem()
    nodes = [
        model.AddNode(items.NodePoint2DSlope1(referenceCoordinates=[x, 0, 1, 0]))
        for x in np.linspace(0, length, elements + 1)
    ]
    for ends in pairwise(nodes):
        element = items.ObjectANCFCable2D(
            length=length / elements,
            massPerLength=CABLE["mass"],
            bendingStiffness=CABLE["bending_stiffness"],
            axialStiffness=axial,
            referenceAxialStrain=-tension / axial,
            nodeNumbers=list(ends),
        )
        model.AddObject(element)
    ground = model.AddNode(items.NodePointGround())
    markers = [
        model.AddMarker(items.MarkerNodeCoordinate(nodeNumber=node, coordinate=1))
        for node in (ground, nodes[round(0.03 * elements)])
    ]
    model.AddObject(items.CoordinateSpringDamper(markerNumbers=markers, damping=c))
    model.Assemble()
    mass, stiffness, damping = model.ComputeLinearizedSystem()[:3]
    free = np.ix_(*[np.arange(5, 4 * elements, 2)] * 2)  # the inner nodes' transverse coordinates
    upper = np.linalg.solve(stiffness[free], np.hstack([-damping[free], -mass[free]]))
    poles = 1 / eigvals(np.vstack([upper, np.eye(*upper.shape)]))
    poles = poles[poles.imag > 1]
    poles = poles[np.argsort(poles.imag)[:3]]
    return -poles.real / np.abs(poles)


def with_exudyn() -> None:
    def config(c: object) -> dict:
        dampers = {"a": {"type": "viscous", "x": 0.03, "c": c}}
        return {"modes": [1, 2, 3], "cable": CABLE | {"ends": "clamped"}, "dampers": dampers}

    sizes = [5e4, 1.5e5, 4e5]
    exudyn_zeta(sizes[0])
    start = time.perf_counter()
    theirs = {100: np.array([exudyn_zeta(c) for c in sizes])}
    each = (time.perf_counter() - start) / theirs[100].size
    ratio = each / seconds_each(config({"log": [1e4, 1e6], "num": 350_000}))
    print(f"Exudyn, 100 elements: {ratio:,.0f}x slower per root")

    ours = sweep.run(config(sizes)).zeta.values
    for elements in (200, 400):
        theirs[elements] = np.array([exudyn_zeta(c, elements) for c in sizes])
    for elements, zeta in theirs.items():
        error = np.abs(zeta / ours - 1).max()
        print(f"Exudyn, {elements} elements: ζ differs by at most {error:.4%}")


def main() -> None:
    for name, compare in (("cxroots", with_cxroots), ("exudyn", with_exudyn)):
        if find_spec(name):
            compare()
        else:
            print(f"{name} was skipped: it is not installed.")


if __name__ == "__main__":
    main()

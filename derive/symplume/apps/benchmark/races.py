"""Each public function beside what a user would otherwise write."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

import symplume as sp
from symplume.apps.benchmark import optimisers, peers
from symplume.apps.benchmark.work import Work, cases, in_rural_d, stacks
from symplume.apps.screening.api import Screening
from symplume.numeric.arrays.blocks import thread_count
from symplume.numeric.models import PlumeModel
from symplume_generated._support import Floats, Values

OUR_C = "our C, with vector maths"
_SOLVERS, _FIND_MINIMUM = "`elementwise` solvers", "`elementwise.find_minimum`"
CLoops = Mapping[str, Callable[..., Floats]]


class Race(NamedTuple):
    """A slow peer may do only the first cases; times are compared per case."""

    work: str
    peer: str
    target: float | None  # with Numba
    ours: Work
    theirs: Work
    agree: Callable[[Floats, Floats], bool] = partial(np.allclose, rtol=1e-6, atol=1e-300)
    peer_is_ours: bool = False


def _at_least(above: float, ours: Floats, theirs: Floats) -> bool:
    """For a peer that may miss the highest of several local maxima."""
    return bool(np.all((ours > 0.999 * theirs) & (ours < above * theirs)))


def fields(scale: float, threads: int, in_c: CLoops) -> Iterator[Race]:
    rivals: list[tuple[str, float | None, Callable[..., Floats]]] = [
        ("the plain Numba loop", None, peers.with_numba(threads)),
        ("plain `lambdify`", 2.0, peers.lambdified()),
        ("numexpr", 1.0, peers.with_numexpr(threads)),
    ]
    if in_c:
        rivals.append((OUR_C, 0.7, in_c["concentration"]))
    for count in (int(1e6 * scale), int(1e7 * scale)):
        x, y = cases(count, "x y")
        ours = partial(in_rural_d, sp.concentration, x=x, y=y, Q=100, u=7, H=90)
        for peer, target, rival in rivals:
            theirs = partial(rival, x, y, 100.0, 7.0, 90.0)
            yield Race(f"`concentration`, {count:,} points", peer, target, ours, theirs)

    names = ["x", "y", "Q", "u", "H"]
    given = dict(zip(names, cases(int(1e6 * scale), " ".join(names)), strict=True))

    def differences() -> Floats:
        for name in names:
            above, below = (
                in_rural_d(sp.concentration, **given | {name: given[name] + step})
                for step in (1e-4, -1e-4)
            )
            slope = (above - below) / 2e-4
        return slope

    yield Race(
        "`gradient` of `concentration`, five arguments",
        "central differences of our own",
        3,
        lambda: in_rural_d(partial(sp.gradient, sp.concentration), wrt=names, **given)["chi"]["H"],
        differences,
        partial(np.allclose, rtol=1e-4, atol=1e-14),
        peer_is_ours=True,
    )


@cache
def _typed(vertical: str) -> PlumeModel:
    """A user's model, as a SymPy expression: the point source again, or a tilted plume."""
    from sympy import exp, pi, symbols

    x, y, z, Q, u, H, w, sigma_y, sigma_z = symbols("x y z Q u H w sigma_y sigma_z")
    across = Q / (2 * pi * u * sigma_y * sigma_z) * exp(-(y**2) / (2 * sigma_y**2))
    if vertical == "tilted":
        return sp.load_model(
            2 * across * exp(-((z - H + w * x / u) ** 2) / (2 * sigma_z**2)), w=0.01
        )
    return sp.load_model(across * sum(exp(-((z + h) ** 2) / (2 * sigma_z**2)) for h in (H, -H)))


def _first(count: int, solve: Callable[..., Floats], *given: Values) -> Work:
    """A peer that loops in Python, on the first cases."""
    return partial(_on_rows, solve, given, slice(count))


def _on_rows(solve: Callable[..., Floats], given: Sequence[Values], rows: slice) -> Floats:
    return solve(*(one[rows] if isinstance(one, np.ndarray) else one for one in given))


def _threaded(count: int, solve: Callable[..., Floats], *given: Values) -> Work:
    """One of SciPy's array solvers, on as many threads as we have, with `count` cases for each.

    They are fastest, for each case, on arrays that fit the cache.
    """

    def work() -> Floats:
        shares = [slice(n * count, (n + 1) * count) for n in range(thread_count())]
        with ThreadPoolExecutor(len(shares)) as pool:
            return np.concatenate([*pool.map(partial(_on_rows, solve, given), shares)])

    return work


def peaks(scale: float, in_c: CLoops) -> Iterator[Race]:
    count, few, looped = int(1e6 * scale), int(5e4 * scale), int(2000 * scale)
    Q, u, H, z, h_mix, low, high = cases(count, "Q u H z h_mix low high")

    def peak(**options: object) -> Floats:
        return in_rural_d(sp.peak, Q=Q, u=u, H=H, **options).chi_max

    def least(cost: optimisers.Cost, *more: Values) -> Work:
        return _threaded(few, partial(optimisers.peak, cost), Q, u, H, *more)

    def race(what: str, target: float | None, theirs: Work, **options: object) -> Race:
        return Race(f"`peak` {what}", _FIND_MINIMUM, target, partial(peak, **options), theirs)

    name = f"`peak`, {count:,} cases, Briggs rural D"
    in_a_loop = _first(looped, optimisers.peak_in_a_loop, Q, u, H)
    yield Race(name, _FIND_MINIMUM, 250, peak, least(optimisers.rural_cost))
    yield Race(name, "`minimize_scalar` in a loop", 1500, peak, in_a_loop)
    if in_c:
        yield Race(name, OUR_C, None, peak, partial(in_c["peak"], Q, u, H))
    law = sp.PowerLaw(**optimisers.POWER_LAW)
    yield race("on a power law", 100, least(optimisers.power_cost), scheme=law)
    isc = race("on `isc-rural`", 60, least(optimisers.isc_cost), scheme="isc-rural")
    yield isc._replace(agree=partial(_at_least, 1.01))
    yield race("with `z`", 60, least(optimisers.raised_cost, 10.0), z=10)
    yield race("with an array `z`", None, least(optimisers.raised_cost, z), z=z)
    yield race("with `decay`", 60, least(optimisers.decay_cost, 1e-4 / u), decay=1e-4)
    yield race("under a lid", 30, least(optimisers.lid_cost, 500.0), h_mix=500)
    yield race("with an array `h_mix`", 30, least(optimisers.lid_cost, h_mix), h_mix=h_mix)
    in_class_c = least(optimisers.lid_cost_in_class_c, h_mix)
    yield race("with an array `h_mix`, in class C", 30, in_class_c, h_mix=h_mix, stability="C")
    ranged = _threaded(few, optimisers.peak_in_range, Q, u, H, low, high)
    yield race("with an array `x_range`", 15, ranged, x_range=(low, high))

    dust = sp.load_model("deposition", v_d=0.02, v_s=0.01)
    yield race(
        "of `deposition`", 20, least(optimisers.deposition_cost, 0.01 / u, 0.015 / u), model=dust
    )
    yield race(
        "of `k-theory`", 20, _threaded(few, optimisers.k_theory_peak, Q, u, H), model="k-theory"
    )
    tilted = race(
        "of a user's model with no closed form", 20, least(optimisers.tilted_cost, 0.01 / u)
    )
    yield tilted._replace(ours=lambda: peak(model=_typed("tilted")))

    def one_by_one() -> Floats:
        scalars = zip(*(column[:looped].tolist() for column in (Q, u, H)), strict=True)
        found = (
            sp.peak(Q=q, u=v, H=h, scheme="briggs-rural", stability="D") for q, v, h in scalars
        )
        return np.array([one.chi_max for one in found])

    yield Race("one scalar `peak`", "one `minimize_scalar`", 5, one_by_one, in_a_loop)


def other_searches(scale: float) -> Iterator[Race]:
    count, few = int(1e6 * scale), int(5e4 * scale)
    Q, u, H, B, share = cases(count, "Q u H B share")

    def worst(**options: object) -> Floats:
        return in_rural_d(sp.worst_case, Q=Q, h_s=H, B=B, **options).chi_worst

    in_a_loop = _first(int(500 * scale), optimisers.worst_in_a_loop, Q, H, B)
    yield Race("`worst_case`", "`minimize` over x and u, in a loop", 5000, worst, in_a_loop)
    in_winds = _threaded(few, optimisers.worst_in_winds, Q, H, B, 1, 10)
    yield Race(
        "`worst_case` with `u_range`", _SOLVERS, 15, partial(worst, u_range=(1, 10)), in_winds
    )
    retyped = "`worst_case` of the point source as a user's model"
    yield Race(
        retyped,
        "our `point`",
        0.67,
        lambda: worst(model=_typed("reflected")),
        worst,
        peer_is_ours=True,
    )

    limit = share * in_rural_d(sp.peak, Q=Q, u=u, H=H).chi_max

    def length() -> Floats:
        ends = in_rural_d(sp.isopleth, Q=Q, u=u, H=H, limit=limit)
        return ends.x_end - ends.x_start

    yield Race(
        "`isopleth`",
        _SOLVERS,
        15,
        length,
        _threaded(few, optimisers.isopleth_length, Q, u, H, limit),
    )
    height = partial(in_rural_d, sp.required_height, Q=Q, u=u, limit=limit)
    yield Race(
        "`required_height`",
        _SOLVERS,
        15,
        height,
        _threaded(few, optimisers.required_height, Q, u, limit),
    )


def two_variables(scale: float) -> Iterator[Race]:
    """So few cases take one thread, on both sides."""
    count = int(2e4 * scale)
    Q, u, H, B, z, h_mix = cases(count, "Q u H B z h_mix")
    options = {
        "with an array `z`": (optimisers.raised_cost, "z", z),
        "with `decay`": (optimisers.decay_cost, "decay", np.array(1e-4)),
        "with an array `h_mix`": (optimisers.lid_cost, "h_mix", h_mix),
    }

    def worst(**option: Floats) -> Floats:
        return in_rural_d(sp.worst_case, Q=Q, h_s=H, B=B, **option).chi_worst

    for what, (cost, name, values) in options.items():
        theirs = partial(optimisers.nested_worst, cost, Q, H, B, values)
        ours = partial(worst, **{name: values})
        yield Race(f"`worst_case` {what}", f"{_FIND_MINIMUM}, nested", 30, ours, theirs)
    for what, (cost, name, values) in options.items():
        limit = in_rural_d(sp.peak, Q=Q, u=u, H=H, **{name: values}).chi_max
        theirs = partial(optimisers.nested_height, cost, Q, u, limit, values)
        ours = partial(in_rural_d, sp.required_height, Q=Q, u=u, limit=limit, **{name: values})
        yield Race(
            f"`required_height` {what}", "`find_root` around `find_minimum`", 30, ours, theirs
        )


def screening(scale: float, screen3: Path) -> Race:
    every = stacks(int(1e4 * scale))
    screen: Callable[..., Screening] = sp.screen
    some = {name: column[: int(250 * scale)] for name, column in every.items()}
    return Race(
        f"`screen`, {every['Q'].size:,} stacks",
        "SCREEN3, one run a stack",
        50,
        lambda: screen(**every).chi_max,
        partial(peers.screen3_runs, screen3, some),
        partial(_at_least, 1.3),  # its list of winds may miss the maximum
    )

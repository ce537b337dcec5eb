"""Each public function beside what a user would otherwise write."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import symplume as sp
from symplume.apps.benchmark import peers
from symplume.apps.benchmark.work import RURAL, Work, cases, stacks

_SOLVERS = "`elementwise` solvers"
_OUR_C = "our C, with vector maths"


class Race(NamedTuple):
    """A slow peer may do only the first cases; times are compared per case."""

    work: str
    peer: str
    target: float | None  # with Numba
    ours: Work
    theirs: Work
    agree: Callable[[np.ndarray, np.ndarray], Any] = partial(np.allclose, rtol=1e-6, atol=1e-300)


def _at_least(above: float, ours: np.ndarray, theirs: np.ndarray) -> Any:
    """For a peer that may miss the highest hump."""
    return np.all((ours > 0.999 * theirs) & (ours < above * theirs))


def fields(scale: float, threads: int, in_c: dict[str, Any] | None) -> Iterator[Race]:
    rivals = [
        ("the plain Numba loop", 2.5, peers.with_numba(threads)),
        *([(_OUR_C, 0.7, in_c["concentration"])] if in_c else []),
        ("plain `lambdify`", 2.0, peers.lambdified()),
        ("numexpr", 1.0, peers.with_numexpr(threads)),
    ]
    for count in (int(1e6 * scale), int(1e7 * scale)):
        x, y = cases(count, "x y")
        ours = partial(sp.concentration, x, y, Q=100, u=7, H=90, **RURAL)
        for peer, target, rival in rivals:
            theirs = partial(rival, x, y, 100.0, 7.0, 90.0)
            yield Race(f"`concentration`, {count:,} points", peer, target, ours, theirs)

    names = ["x", "y", "Q", "u", "H"]
    given: dict[str, Any] = dict(zip(names, cases(int(1e6 * scale), " ".join(names)), strict=True))

    def differences() -> np.ndarray:
        for name in names:
            above, below = (
                sp.concentration(**given | {name: given[name] + step}, **RURAL)
                for step in (1e-4, -1e-4)
            )
            slope = (above - below) / 2e-4
        return np.asarray(slope)

    yield Race(
        "`gradient` of `concentration`, five arguments",
        "central differences of our own",
        3,
        lambda: sp.gradient(sp.concentration, wrt=names, **given, **RURAL)["chi"]["H"],
        differences,
        partial(np.allclose, rtol=1e-4, atol=1e-14),
    )


def maxima(scale: float, in_c: dict[str, Any] | None) -> Iterator[Race]:
    count, sample = int(1e6 * scale), int(2000 * scale)
    Q, u, H, B, z, h_mix, low, high, limit = cases(count, "Q u H B z h_mix low high limit")
    # SciPy's solvers are fastest, per case, on arrays that fit the cache.
    few, looped = slice(count // 20), slice(sample)

    def peak(**options: Any) -> Work:
        return lambda: sp.peak(Q=Q, u=u, H=H, **RURAL | options).chi_max

    def scipy(solve: Any, *given: Any) -> Work:
        return partial(solve, *(one[few] if np.ndim(one) else one for one in given))

    def least(cost: Any, *more: Any) -> Work:
        return scipy(partial(peers.find_minimum, cost), Q, u, H, *more)

    name, peer = f"`peak`, {count:,} cases, Briggs rural D", "`elementwise.find_minimum`"
    in_a_loop = partial(peers.minimize_scalar_loop, Q[looped], u[looped], H[looped])
    yield Race(name, peer, 250, peak(), least(peers.rural_cost))
    yield Race(name, "`minimize_scalar` in a loop", 1500, peak(), in_a_loop)
    if in_c:
        yield Race(name, _OUR_C, None, peak(), partial(in_c["peak"], Q, u, H))
    law, isc = peak(scheme=sp.PowerLaw(**peers.POWER_LAW)), peak(scheme="isc-rural")
    yield Race("`peak`, a power law", peer, 100, law, least(peers.power_cost))
    yield Race(
        "`peak`, `isc-rural`", peer, 60, isc, least(peers.isc_cost), partial(_at_least, 1.01)
    )
    variants: list[tuple[str, float | None, dict[str, Any], Work]] = [
        ("with `z`", 60, {"z": 10}, least(peers.raised_cost, 10.0)),
        ("with an array `z`", None, {"z": z}, least(peers.raised_cost, z)),
        ("with `decay`", 60, {"decay": 1e-4}, least(peers.decay_cost, 1e-4 / u)),
        ("under a lid", 30, {"h_mix": 500}, least(peers.lid_cost, 500.0)),
        ("with an array `h_mix`", 30, {"h_mix": h_mix}, least(peers.lid_cost, h_mix)),
    ]
    for what, target, options, theirs in variants:
        yield Race(f"`peak` {what}", peer, target, peak(**options), theirs)
    ranged = scipy(peers.peak_in_range, Q, u, H, low, high)
    yield Race("`peak` with an array `x_range`", _SOLVERS, 15, peak(x_range=(low, high)), ranged)
    scalars = [*zip(*(column[looped].tolist() for column in (Q, u, H)), strict=True)]
    yield Race(
        "one scalar `peak`",
        "one `minimize_scalar`",
        5,
        lambda: [sp.peak(Q=q, u=wind, H=height, **RURAL).chi_max for q, wind, height in scalars],
        in_a_loop,
    )
    yield Race(
        "`worst_case`",
        "`minimize` over x and u, in a loop",
        5000,
        lambda: sp.worst_case(Q=Q, h_s=H, B=B, **RURAL).chi_worst,
        partial(peers.minimize_loop, *(column[: sample // 4] for column in (Q, H, B))),
    )
    yield Race(
        "`worst_case` with `u_range`",
        _SOLVERS,
        15,
        lambda: sp.worst_case(Q=Q, h_s=H, B=B, u_range=(1, 10), **RURAL).chi_worst,
        scipy(peers.worst_in_winds, Q, H, B, 1, 10),
    )
    level = peak()() * limit * 4000  # from 8 % to 80 % of the peak

    def length() -> Any:
        ends = sp.isopleth(Q=Q, u=u, H=H, limit=level, **RURAL)
        return ends.x_end - ends.x_start

    yield Race("`isopleth`", _SOLVERS, 15, length, scipy(peers.isopleth_length, Q, u, H, level))
    height = partial(sp.required_height, Q=Q, u=u, limit=level, **RURAL)
    yield Race("`required_height`", _SOLVERS, 15, height, scipy(peers.required_height, Q, u, level))


def screening(scale: float, screen3: Path) -> Race:
    every = stacks(int(1e4 * scale))
    some = {name: column[: int(250 * scale)] for name, column in every.items()}
    return Race(
        f"`screen`, {every['Q'].size:,} stacks",
        "SCREEN3, one run a stack",
        50,
        lambda: sp.screen(**every).chi_max,
        partial(peers.screen3_runs, screen3, some),
        partial(_at_least, 1.3),  # its list of winds may miss the maximum
    )

"""The peers that search, each in its best form, with the textbook's formulas typed in.

A cost is -ln χ, less what does not depend on x, against t = ln x, where it is nearly a parabola.
Each optimiser is given a bracket or a start near the answer, and no cost has more exponentials than
it needs. Unless a name says otherwise, the curves are Briggs's rural class D.
"""

import math
from collections.abc import Callable
from typing import Protocol

import numpy as np
from scipy.optimize import elementwise, minimize, minimize_scalar
from scipy.special import erfcx

from symplume_generated._support import Floats, Values

Cost = Callable[..., Floats]
POWER_LAW = {"a": 0.73, "b": 0.55, "c": 0.14, "d": 0.89}
_OUTER = {"xatol": 1e-7}  # in ln u or ln H; the default would be far tighter near 0


class Minimum(Protocol):
    x: Floats
    f_x: Floats


def _variances(t: Floats) -> tuple[Floats, Floats, Floats]:
    """x, σy² and σz²."""
    x = np.exp(t)
    return x, 0.0064 * x * x / (1 + 0.0001 * x), 0.0036 * x * x / (1 + 0.0015 * x)


def rural_cost(t: Floats, H: Floats) -> Floats:
    x = np.exp(t)
    across, up = 0.0064 / (1 + 0.0001 * x), 0.0036 / (1 + 0.0015 * x)
    return 2 * t + 0.5 * (np.log(across * up) + H * H / (up * x * x))


def _scalar_cost(t: float, H: float) -> float:
    x = math.exp(t)
    across, up = 0.0064 / (1 + 0.0001 * x), 0.0036 / (1 + 0.0015 * x)
    return 2 * t + 0.5 * (math.log(across * up) + H * H / (up * x * x))


def power_cost(t: Floats, H: Floats) -> Floats:
    a, b, c, d = POWER_LAW.values()
    return (b + d) * t + math.log(a * c) + 0.5 / a**2 * H * H * np.exp(-2 * b * t)


def isc_cost(t: Floats, H: Floats) -> Floats:
    log_km = t - math.log(1000)
    piece = np.searchsorted(np.log([0.3, 1, 3, 10, 30]), log_km)
    a = np.log([34.459, 32.093, 32.093, 33.504, 36.65, 44.053])[piece]
    log_up = a + np.array([0.86974, 0.81066, 0.64403, 0.60486, 0.56589, 0.51179])[piece] * log_km
    across = np.log(465.11628 * np.tan(0.017453293 * (8.333 - 0.72382 * log_km))) + log_km
    return np.asarray(across + log_up + 0.5 * H * H * np.exp(-2 * log_up))


def raised_cost(t: Floats, H: Floats, z: Floats) -> Floats:
    _, across, up = _variances(t)
    image = 0.5 + 0.5 * np.exp(-2 * z * H / up)
    return 0.5 * (np.log(across * up / image**2) + (H - z) ** 2 / up)


def decay_cost(t: Floats, H: Floats, per_metre: Floats) -> Floats:
    x, across, up = _variances(t)
    return 0.5 * (np.log(across * up) + H * H / up) + per_metre * x


def _under_lid(across: Floats, up: Floats, H: Floats, h_mix: Floats) -> Floats:
    images = 1 + sum(np.exp(-2 * n * h_mix * (n * h_mix + H) / up) for n in (-2, -1, 1, 2))
    return 0.5 * (np.log(across * up / images**2) + H * H / up)


def lid_cost(t: Floats, H: Floats, h_mix: Floats) -> Floats:
    _, across, up = _variances(t)
    return _under_lid(across, up, H, h_mix)


def lid_cost_in_class_c(t: Floats, H: Floats, h_mix: Floats) -> Floats:
    x = np.exp(t)
    return _under_lid(
        0.0121 * x * x / (1 + 0.0001 * x), 0.0064 * x * x / (1 + 0.0002 * x), H, h_mix
    )


def tilted_cost(t: Floats, H: Floats, sinking: Floats) -> Floats:
    """A plume whose axis sinks by so much a metre, with twice the direct term and no image."""
    x, across, up = _variances(t)
    return 0.5 * (np.log(across * up) + (H - sinking * x) ** 2 / up)


def deposition_cost(t: Floats, H: Floats, sinking: Floats, uptake: Floats) -> Floats:
    """Ermak's solution, with v_s/u and (v_d - v_s/2)/u."""
    x, across, up = _variances(t)
    root = np.sqrt(2 * up)
    reach = 2 * uptake * x / root
    kept = 1 - math.sqrt(math.pi) * reach * erfcx(reach + H / root)
    return 0.5 * (np.log(across * up / kept**2) + (H - sinking * x) ** 2 / up)


def _least(cost: Cost, guess: Floats, *arguments: Values) -> Minimum:
    bracket = (guess - 1.5, guess, guess + 1.5)
    found: Minimum = elementwise.find_minimum(cost, bracket, args=arguments)
    return found


def _along_wind(cost: Cost, H: Floats, *more: Values) -> Minimum:
    log_H = np.log(np.abs(H - more[0]) if cost is raised_cost else H)
    guess = 1.6 + 1.3 * log_H + 0.1 * (log_H - 3) ** 2
    if cost is power_cost:
        guess = np.log(H / 1.18) / 0.55
    elif cost is lid_cost:
        guess += 0.3 * (H / more[0]) ** 4
    elif cost is lid_cost_in_class_c:
        guess = np.log(11 * H)
    return _least(cost, guess, H, *more)


def _chi(Q: Floats, u: Values, cost: Floats) -> Floats:
    return Q / (np.pi * u) * np.exp(-cost)


def peak(cost: Cost, Q: Floats, u: Floats, H: Floats, *more: Values) -> Floats:
    return _chi(Q, u, _along_wind(cost, H, *more).f_x)


def peak_in_a_loop(Q: Floats, u: Floats, H: Floats) -> Floats:
    costs = [
        minimize_scalar(_scalar_cost, bounds=(4, 12), args=(height,), method="bounded").fun
        for height in H.tolist()
    ]
    return _chi(Q, u, np.array(costs))


def peak_in_range(Q: Floats, u: Floats, H: Floats, low: Floats, high: Floats) -> Floats:
    t = np.clip(_along_wind(rural_cost, H).x, np.log(low), np.log(high))
    return _chi(Q, u, rural_cost(t, H))


def k_theory_peak(Q: Floats, u: Floats, H: Floats) -> Floats:
    """Huang's solution on the ground, with the model's default parameters."""
    p, n, K, z_ref = 0.15, 0.85, 1.5, 10.0
    r, alpha = 2 + p - n, u / z_ref**p
    mu, xi = (1 + p) / r, alpha * H**r * z_ref**n / (K * r * r)

    def cost(t: Floats, xi: Floats) -> Floats:
        x = np.exp(t)
        return (mu + 1) * t + xi / x - 0.5 * np.log1p(0.0001 * x)

    scale = Q * r * xi**mu / (alpha * math.gamma(mu) * H ** (1 + p) * math.sqrt(2 * math.pi) * 0.08)
    return np.asarray(scale * np.exp(-_least(cost, np.log(xi / (mu + 0.9)), xi).f_x))


def isopleth_length(Q: Floats, u: Floats, H: Floats, limit: Floats) -> Floats:
    def excess(t: Floats, H: Floats, level: Floats) -> Floats:
        return rural_cost(t, H) - level

    top, given = _along_wind(rural_cost, H).x, (H, np.log(Q / (np.pi * u * limit)))
    start, end = (
        elementwise.find_root(excess, bracket, args=given).x
        for bracket in ((top - 2.5, top), (top, top + 9))
    )
    return np.asarray(np.exp(end) - np.exp(start))


def worst_in_a_loop(Q: Floats, h_s: Floats, B: Floats) -> Floats:
    def cost(point: Floats, stack: float, lift: float) -> float:
        t, log_u = point.tolist()
        return float(_scalar_cost(t, stack + lift * math.exp(-log_u)) + log_u)

    costs = []
    for stack, lift in zip(h_s.tolist(), B.tolist(), strict=True):
        start = (1.3 * math.log(1.7 * stack) + 1.9, math.log(lift / stack))
        costs.append(minimize(cost, start, (stack, lift), "L-BFGS-B").fun)
    return _chi(Q, 1.0, np.array(costs))


def worst_in_winds(Q: Floats, h_s: Floats, B: Floats, calmest: float, strongest: float) -> Floats:
    """The worst wind at each distance is typed in, so the search is over x alone."""

    def cost(t: Floats, h_s: Floats, B: Floats) -> Floats:
        _, across, up = _variances(t)
        u = np.clip(B * (h_s + np.sqrt(h_s**2 + 4 * up)) / (2 * up), calmest, strongest)
        return np.asarray(0.5 * (np.log(across * up * u * u) + (h_s + B / u) ** 2 / up))

    H = h_s + B / np.clip(B / h_s, calmest, strongest)
    return _chi(Q, 1.0, _least(cost, 1.3 * np.log(H) + 2.2, h_s, B).f_x)


def nested_worst(cost: Cost, Q: Floats, h_s: Floats, B: Floats, option: Floats) -> Floats:
    """`find_minimum` over ln u around one over ln x. `option` is z, the decay or h_mix."""

    def over_wind(log_u: Floats, h_s: Floats, B: Floats, option: Floats) -> Floats:
        u = np.exp(log_u)
        own = option / u if cost is decay_cost else option
        return _along_wind(cost, h_s + B / u, own).f_x + log_u

    guess, given = np.log(1.4 * B / h_s), (h_s, B, option)
    if cost is decay_cost:  # it takes most from a slow plume
        guess = np.log(1.7 * B / h_s + 3 * option * h_s**1.5)
    calm, strong = guess - 0.8, guess + 1.2
    if cost is lid_cost:  # the worst case may be in the wind that just keeps the plume below it
        at_lid = np.log(B / (option - h_s)) + 1e-12
        calm, guess = np.maximum(calm, at_lid + 0.1), np.maximum(guess, at_lid + 0.2)
        strong = guess + 1.2
    least = elementwise.find_minimum(
        over_wind, (calm, guess, strong), args=given, tolerances=_OUTER
    ).f_x
    return _chi(Q, 1.0, np.fmin(least, over_wind(at_lid, *given)) if cost is lid_cost else least)


def required_height(Q: Floats, u: Floats, limit: Floats) -> Floats:
    """The height that meets the limit at each distance is typed in, as for `worst_in_winds`."""

    def cost(t: Floats, area: Floats) -> Floats:
        _, across, up = _variances(t)
        return up * np.log(across * up / area**2)

    area = Q / (np.pi * u * limit)
    return np.sqrt(-_least(cost, 0.65 * np.log(area) + 1.35, area).f_x)


def nested_height(cost: Cost, Q: Floats, u: Floats, limit: Floats, option: Floats) -> Floats:
    """`find_root` over ln H around `find_minimum` over ln x."""

    def excess(log_H: Floats, level: Floats, option: Floats) -> Floats:
        return _along_wind(cost, np.exp(log_H), option).f_x - level

    level = np.log(Q / (np.pi * u * limit))
    guess = 0.41 * level + 0.3
    given = (level, option / u if cost is decay_cost else option)
    low, high = guess - 0.6, guess + 0.5
    if cost is raised_cost:
        low = np.maximum(low, np.log(option + 5))
    elif cost is decay_cost:
        low -= 0.3
    elif cost is lid_cost:
        high = np.minimum(high, np.log(option))
    found = np.exp(elementwise.find_root(excess, (low, high), args=given, tolerances=_OUTER).x)
    if cost is lid_cost:  # a plume just below the lid may break the limit again
        found = np.where(excess(np.log(option), *given) < 0, option, found)
    return np.asarray(found)

"""The thorough search in two variables: a whole search along the wind for each wind or height.

The profile of χ is its maximum over x, as a function of the second variable s. By the envelope
theorem, its slope is that of χ at the place of that maximum. So its own local maxima are bracketed
on a grid in s, and refined, just as those along the wind are. Each piece of the curves has its own
profile, so that the place does not jump between pieces.

It takes the elements that newton_search.py cannot vouch for.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from symplume.numeric import optimise
from symplume.numeric.case import Case, take
from symplume.numeric.derivatives import (
    BESIDE_KINK,
    Hessian,
    Second,
    hessian_stages,
    is_kink,
    share_before,
)
from symplume.numeric.factors import Factors
from symplume.numeric.formulas import formula, on_piece
from symplume.numeric.grid import feature_points
from symplume.numeric.optimise import Rows
from symplume.numeric.search import (
    local_maxima,
    log_chi_objective,
    pieces_in_range,
    search_range,
)
from symplume_generated._parts import wind_for_height
from symplume_generated._support import Curve, Floats, Indices, Piece
from symplume_generated.worst_condition import plume_height

MOST_AT_ONCE = 512  # elements; each needs about a hundred searches along the wind
# The grids. Beyond the winds (m/s), χ is taken to have no worst. The least height is the ground.
WINDS = np.exp(np.concatenate([np.arange(-12, -3), np.arange(-3, 4, 0.25), np.arange(4, 15)]))
HEIGHTS = np.exp(np.concatenate([np.arange(-20, 0, 4), np.arange(0, 9, 0.25), np.arange(9, 24, 2)]))
_GRIDS = {"u": WINDS, "H": HEIGHTS}
_AROUND = 1 + np.outer([-1, 1], [1e-6, 1e-4, 1e-3, 0.01, 0.03, 0.1, 0.2, 0.4]).ravel()
_BESIDE_CLIFF = (1 - 1e-7, 1 + 1e-7)


def with_second(case: Case, second: Second, s: Floats) -> Case:
    if second == "H":
        return replace(case, H=s)
    return replace(case, u=s, H=plume_height.raw(case.h_s, case.B, case.m, s))


class ProfilePoint(NamedTuple):
    """The place of the maximum along the wind; ln χ there; and its derivatives by ln s."""

    x: Floats
    log_chi: Floats
    slope: Floats
    curvature: Floats


@dataclass
class Profile:
    """That of each element of a case, on one piece of the curves."""

    factors: Factors
    curve: Curve
    piece: Piece
    case: Case
    second: Second

    def hessian(self, x: Floats, s: Floats, rows: Rows) -> Hessian:
        stages = hessian_stages(self.factors, self.piece.form, self.second)
        case = on_piece(self.piece, self.case)
        found = formula(stages, *Hessian._fields).on_rows(case, rows, x=x, s=s, base=0.0)
        return Hessian(*np.broadcast_arrays(*found, x, s)[:-2])

    def at(self, s: Floats, row: Indices) -> ProfilePoint:
        """With f = ln χ, the curvature is f_ss - f_xs²/f_xx where x is free to follow s."""
        there = with_second(self.case.take(row), self.second, s)
        found = local_maxima(log_chi_objective(self.factors), self.curve, self.piece, there)
        x = optimise.chosen(found.x, optimise.highest(found, s.size))
        f, f_x, f_s, f_xx, f_xs, f_ss = self.hessian(x, s, row)
        first, last = search_range(self.curve, self.piece, there)
        is_free = (first < x) & (x < last)
        slope = f_s.copy()
        curvature = f_ss - np.where(is_free & (f_xx < 0), f_xs**2 / f_xx, 0)
        kinks = np.flatnonzero(is_free & is_kink(f_x, f_xx))
        if kinks.size:
            slope[kinks], curvature[kinks] = self._along_kink(x[kinks], s[kinks], row[kinks])
        return ProfilePoint(x, f, slope, curvature)

    def cliffs(self, end: Floats, least_curvature: float) -> tuple[Indices, Floats]:
        """The element and the s of each narrow local maximum of χ over s, at one end of the piece.

        There a narrow ridge of χ is cut off, which gives the profile a maximum just as narrow.
        """
        by_s = formula(hessian_stages(self.factors, self.piece.form, self.second), "f_s", "f_ss")
        case = on_piece(self.piece, self.case)

        def derivatives(s: Floats, rows: Rows) -> tuple[Floats, Floats]:
            f_s, f_ss = by_s.on_rows(case, rows, x=take(end, rows), s=s, base=0.0)
            return f_s, f_ss

        grid = _GRIDS[self.second]
        finer = np.append(np.geomspace(grid[:-1], grid[1:], 4, endpoint=False).T, grid[-1])
        return optimise.sharp_maxima(derivatives, finer, self.case.size, least_curvature)

    def _along_kink(self, x: Floats, s: Floats, row: Indices) -> tuple[Floats, Floats]:
        before = self.hessian(x * (1 - BESIDE_KINK), s, row)
        after = self.hessian(x * (1 + BESIDE_KINK), s, row)
        is_ridge = (before.f_x > 0) & (after.f_x < 0)
        share = np.where(is_ridge, share_before(before.f_x, after.f_x), 1)
        mean = Hessian(*(share * np.array(before) + (1 - share) * np.array(after)))
        dx_ds = np.where(is_ridge, (after.f_s - before.f_s) / (before.f_x - after.f_x), 0)
        return mean.f_s, mean.f_ss + 2 * mean.f_xs * dx_ds + mean.f_xx * dx_ds**2


def _points_at_features(profile: Profile) -> list[Floats]:
    """Rows of grid points at the model's features, and around H = z, where there is a spike."""
    factors, case = profile.factors, profile.case
    heights = [feature_points(factors.model, "H", case)[:, None]]
    if not factors.on_ground:
        heights.append(_AROUND[:, None] * case.z)
    if profile.second == "H":
        return heights
    wind_for = wind_for_height.raw
    winds = [np.where(case.h_s < H, wind_for(H, case.h_s, case.B, case.m), 0) for H in heights]
    return [feature_points(factors.model, "u", case)[:, None], *winds]


def _points_at_cliffs(profile: Profile) -> list[Floats]:
    """Rows of grid points on both sides of each cliff."""
    points = []
    for end in search_range(profile.curve, profile.piece, profile.case):
        row, s = profile.cliffs(end, least_curvature=1)
        rank = np.arange(row.size) - np.searchsorted(row, row)
        table = np.zeros((rank.max(initial=-1) + 1, profile.case.size))
        table[rank, row] = s
        points += [table * side for side in _BESIDE_CLIFF]
    return points


class ProfileMaxima(NamedTuple):
    """Local maxima over both variables, each with the number of its element."""

    row: Indices
    s: Floats
    x: Floats
    log_chi: Floats


def _local_maxima(profile: Profile, least: Floats, most: Floats) -> ProfileMaxima:
    count, grid = profile.case.size, _GRIDS[profile.second]
    parts = [np.array([[0], [np.inf]]), grid[:, None], *_points_at_features(profile)]
    if profile.factors.may_be_narrow:
        parts += _points_at_cliffs(profile)
    table = np.concatenate([np.broadcast_to(part, (len(part), count)) for part in parts])
    table = np.clip(np.sort(table, axis=0), least, most)

    # Points beyond an element's range repeat its end, which is worked out once.
    is_new = np.diff(table, axis=0, prepend=np.nan) != 0
    rising = np.zeros(table.shape, bool)
    rising[is_new] = profile.at(table[is_new], is_new.nonzero()[1]).slope > 0
    last_new = np.maximum.accumulate(np.where(is_new, np.arange(len(table))[:, None], 0))
    row, left, right = optimise.brackets(np.take_along_axis(rising, last_new, 0))

    s, end = table[left, row], table[right, row]
    inside = np.flatnonzero(s < end)

    def slope_and_curvature(at: Floats, rows: Rows) -> tuple[Floats, Floats]:
        point = profile.at(at, row[inside[rows]])
        return point.slope, point.curvature

    s[inside] = optimise.find_root(slope_and_curvature, s[inside], end[inside])
    if profile.factors.may_be_narrow:  # in extreme winds, rounding may leave a slope no right sign
        every = np.flatnonzero(least <= most)
        row, s = np.concatenate([row, every, every]), np.concatenate([s, least[every], most[every]])
    x, log_chi, _, _ = profile.at(s, row)
    if profile.factors.may_be_narrow:  # the iteration may have stopped at the foot of a cliff
        for beside in [np.clip(s * side, least[row], most[row]) for side in _BESIDE_CLIFF]:
            other = profile.at(beside, row)
            is_higher = other.log_chi > log_chi + 1e-3
            s, x = np.where(is_higher, beside, s), np.where(is_higher, other.x, x)
            log_chi = np.where(is_higher, other.log_chi, log_chi)
    return ProfileMaxima(row, s, x, log_chi)


def _all_local_maxima(profiles: list[Profile], least: Floats, most: Floats) -> ProfileMaxima:
    none = ProfileMaxima(np.empty(0, np.intp), np.empty(0), np.empty(0), np.empty(0))
    found = [none, *(_local_maxima(profile, least, most) for profile in profiles)]
    return ProfileMaxima(*map(np.concatenate, zip(*found, strict=True)))


def worst_wind(
    factors: Factors, curve: Curve, case: Case, least: Floats, most: Floats
) -> tuple[Floats, Floats]:
    """u and x at the global maximum of χ, for winds from `least` to `most`."""
    profiles = [Profile(factors, curve, piece, case, "u") for piece in pieces_in_range(curve, case)]
    found = _all_local_maxima(profiles, least, most)
    order = np.arange(found.row.size, dtype=float)  # of those that tie, the first is taken
    best = optimise.highest(optimise.Candidates(found.row, order, found.log_chi), case.size)
    return optimise.chosen(found.s, best), optimise.chosen(found.x, best)


def last_height_above_limit(
    factors: Factors, curve: Curve, case: Case, least: Floats, most: Floats
) -> Floats:
    """The greatest H from `least` to `most` at which χ reaches the limit; 0 if there is none.

    Beyond the last local maximum that is above the limit, the profile crosses the limit just once.
    """
    profiles = [Profile(factors, curve, piece, case, "H") for piece in pieces_in_range(curve, case)]
    found, level = _all_local_maxima(profiles, least, most), np.log(case.limit)
    is_above = found.log_chi > take(level, found.row)
    H = np.zeros(case.size)
    np.maximum.at(H, found.row[is_above], found.s[is_above])
    above = np.flatnonzero(H)
    if not above.size:
        return H

    def excess(at: Floats, rows: Rows) -> tuple[Floats, Floats]:
        log_chi, slope = np.full(at.size, -np.inf), np.full(at.size, np.nan)
        for profile in profiles:
            point = profile.at(at, above[rows])
            slope = np.where(point.log_chi > log_chi, point.slope, slope)
            log_chi = np.fmax(log_chi, point.log_chi)
        return log_chi - take(level, above[rows]), slope

    end = most[above]
    crossing = optimise.find_root(excess, H[above], end, np.minimum(2 * H[above] + 50, end))
    H[above] = np.where(excess(end, slice(None))[0] > 0, end, crossing)
    return H

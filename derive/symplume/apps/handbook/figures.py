"""The derivations' figures. Every curve and mark comes from the generated code."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

import symplume as sp
from symplume.apps.handbook.chart import COLOURS, Axis, Chart
from symplume.numeric.schemes import resolve

_X = np.geomspace(100, 30_000, 160)
_WINDS = np.geomspace(0.3, 20, 120)
_HEIGHTS = np.geomspace(20, 400, 60)
_DISTANCE, _CHI = Axis("distance downwind (m)", log=True), Axis("χ (µg/m³)")
_SOURCE: dict[str, Any] = {"Q": 100, "u": 5}
_RURAL: dict[str, Any] = {"scheme": "briggs-rural", "stability": "D"}
_POWER: dict[str, Any] = {"scheme": "ragland", "stability": "D"}
_GIVEN = "Q = 100 g/s and u = 5 m/s"
_NAMES = {"briggs-rural": "Briggs's rural curves", "ragland": "Ragland's power laws"}


def _with(curves: dict[str, Any]) -> str:
    scheme = curves["scheme"]
    name = _NAMES.get(scheme, f"the scheme {scheme}") if isinstance(scheme, str) else "your curves"
    return f"with {name} in class {curves['stability']}".removesuffix(" in class any")


def centreline(curves: dict[str, Any], model: Any = "point") -> Chart:
    model = sp.load_model(model)
    scale, up = (1e6, _CHI) if model.chi_unit == "g/m³" else (1, Axis(f"χ ({model.chi_unit})"))
    if scale > 1 and sp.peak(**_SOURCE, H=50, **curves, model=model).chi_max > 5e-3:
        scale, up = 1e3, Axis("χ (mg/m³)")
    lines, marks = {}, []
    for height in (50, 75, 110):
        given = {**_SOURCE, "H": height, **curves, "model": model}
        lines[f"H = {height} m"] = _X, scale * sp.concentration(_X, **given)
        peak = sp.peak(**given)
        marks.append((peak.x_max, scale * peak.chi_max))
    own = "".join(
        f"`{name}` = {value:g} {model.kernels.units.get(model.symbols[name], '')}".strip() + ", "
        for name, value in model.parameters.items()
    )
    caption = f"χ on the ground, for {own}{_GIVEN.replace('g/s', model.Q_unit)}, {_with(curves)}."
    return Chart(f"{caption} Dots mark the peaks.", _DISTANCE, up, lines, marks)


def of_model(model: Any, scheme: Any = None) -> Chart:
    """In class D, or else in the scheme's first."""
    classes = [*getattr(resolve(scheme), "classes", "D")] if scheme else ["D"]
    chosen = {"scheme": scheme, "stability": "D" if "D" in classes else classes[0]}
    return centreline(chosen if scheme else _RURAL, model)


def _profiles(h_mix: float | None) -> Chart:
    z = np.linspace(0, h_mix or 250, 120)
    given = {**_SOURCE, "H": 75, "h_mix": h_mix, **_RURAL}
    distances = (1500, 3000, 10_000) if h_mix else (600, 1500, 4000)
    lines = {f"x = {x} m": (1e6 * sp.concentration(x, 0, z, **given), z) for x in distances}
    lid = f", under a lid at {h_mix} m" * bool(h_mix)
    caption = f"χ above the centreline, for H = 75 m, {_GIVEN}, {_with(_RURAL)}{lid}."
    return Chart(caption, _CHI, Axis("height (m)"), lines)


def _under_lids() -> Chart:
    lines, marks = {}, []
    for lid in (85, 120, None):
        given = {**_SOURCE, "H": 75, "h_mix": lid, **_RURAL}
        lines[f"h_mix = {lid} m" if lid else "no lid"] = _X, 1e6 * sp.concentration(_X, **given)
        peak = sp.peak(**given)
        marks.append((peak.x_max, 1e6 * peak.chi_max))
    caption = f"χ on the ground, for H = 75 m, {_GIVEN}, {_with(_RURAL)}. Dots mark the peaks."
    return Chart(caption, _DISTANCE, _CHI, lines, marks)


def _by_class(
    caption: str,
    across: Axis,
    up: Axis,
    line: Callable[[str], Any],
    classes: Sequence[str] = "ABCDEF",
) -> Chart:
    alike: dict[bytes, list[str]] = {}  # one line would hide the other
    lines = {name: line(name) for name in classes}
    for name, points in lines.items():
        alike.setdefault(np.array(points).tobytes(), []).append(name)
    merged = {f"class {' and '.join(names)}": lines[names[0]] for names in alike.values()}
    return Chart(caption, across, up, merged)


def _peak_by_height() -> Chart:
    return _by_class(
        f"The peak, for {_GIVEN}, with Ragland's power laws.",
        Axis("height of the plume (m)"),
        Axis("peak χ (µg/m³)", log=True),
        lambda name: (
            _HEIGHTS,
            1e6 * sp.peak(**_SOURCE, H=_HEIGHTS, scheme="ragland", stability=name).chi_max,
        ),
    )


def _by_wind(curves: dict[str, Any], rises: list[tuple[float, float]]) -> Chart:
    lines, marks = {}, []
    for B, m in rises:
        heights = 50 + sp.rise.Rise(B, m).at(_WINDS)
        peaks = sp.peak(Q=100, u=_WINDS, H=heights, **curves)
        lines[f"B = {B:g}, m = {m:g}"] = _WINDS, 1e6 * peaks.chi_max
        worst = sp.worst_case(Q=100, h_s=50, B=B, m=m, **curves)
        marks.append((worst.u_worst, 1e6 * worst.chi_worst))
    caption = f"The peak in each wind, for Q = 100 g/s and h_s = 50 m, {_with(curves)}."
    axes = Axis("wind speed (m/s)"), Axis("peak χ (µg/m³)")
    return Chart(f"{caption} Dots mark the worst winds.", *axes, lines, marks)


def _by_limit(function: Callable[..., Any], up: str, caption: str, **given: float) -> Chart:
    limits = np.geomspace(10, 1000, 40)
    return _by_class(
        f"{caption}, with Briggs's rural curves.",
        Axis("limit (µg/m³)", log=True),
        Axis(up, log=True),
        lambda name: (
            limits,
            function(limit=limits / 1e6, u=5, **given, scheme="briggs-rural", stability=name),
        ),
    )


def _isopleths() -> Chart:
    lines = {}
    for limit in (100, 200, 350):
        given = {"limit": limit / 1e6, **_SOURCE, "H": 75, **_RURAL}
        ends = sp.isopleth(**given)
        x = ends.x_start + (ends.x_end - ends.x_start) * np.sin(np.linspace(0, np.pi / 2, 90)) ** 2
        width = sp.half_width(x, **given)
        lines[f"{limit} µg/m³"] = np.r_[x, x[::-1]], np.r_[width, -width[::-1]]
    caption = f"Isopleths on the ground, for H = 75 m, {_GIVEN}, {_with(_RURAL)}."
    return Chart(caption, Axis("distance downwind (m)"), Axis("across the wind (m)"), lines)


def _rises() -> Chart:
    lines, marks = {}, []
    for flux in (20, 100, 400):
        end = sp.rise.final_distance(F_b=flux)
        x = np.linspace(0, end, 80)
        lines[f"F_b = {flux} m⁴/s³"] = x, sp.rise.briggs_gradual(x, F_b=flux, u=5)
        marks.append((end, sp.rise.briggs(F_b=flux).at(5)))
    caption = "The rise in a wind of 5 m/s. Dots mark the final rise."
    return Chart(caption, Axis("distance downwind (m)"), Axis("plume rise (m)"), lines, marks)


def _wind_profiles() -> Chart:
    z = np.linspace(1, 200, 80)
    return _by_class(
        "The wind over open country, where it is 4 m/s at 10 m.",
        Axis("wind speed (m/s)"),
        Axis("height (m)"),
        lambda name: (sp.weather.wind_speed(z, u_ref=4, stability=name), z),
    )


def _screening() -> Chart:
    stack = {"Q": 100, "h_s": 50, "d": 2, "v": 10, "T_s": 400, "u10": 2}
    return _by_class(
        "χ from a stack of 50 m, 2 m across, with 100 g/s at 10 m/s and 400 K, and u10 = 2 m/s.",
        _DISTANCE,
        _CHI,
        lambda name: (_X, 1e6 * sp.stack_concentration(_X, **stack, stability=name)),
    )


def spreads(
    scheme: Any, classes: list[str], fitted: tuple[float, float], wind: bool
) -> Iterator[Chart]:
    x = np.geomspace(max(fitted[0], 1), min(fitted[1], 1e6), 200)
    shown = classes if len(classes) <= COLOURS else [c for c in classes if "-" not in c][:COLOURS]
    winds = {"u": 5} if wind else {}
    for index, which in enumerate(("crosswind", "vertical")):
        lines = {
            name: (x, sp.sigma(x, scheme=scheme, stability=name, **winds)[index])
            for name in shown or classes[:COLOURS]
        }
        caption = f"σ{'yz'[index]} over the fitted distances{', for u = 5 m/s' * wind}."
        yield _by_class(
            caption, _DISTANCE, Axis(f"{which} spread (m)", log=True), lines.get, [*lines]
        )


FIGURES: dict[str, Callable[[], Chart]] = {
    "plume": lambda: _profiles(None),
    "lid": lambda: _profiles(150),
    "x_max": lambda: centreline(_POWER),
    "chi_max": _peak_by_height,
    "u_worst": lambda: _by_wind(_POWER, [(100, 1), (200, 1), (400, 1)]),
    "worst_any_rise": lambda: _by_wind(_POWER, [(200, 0.75), (200, 1), (200, 1.5)]),
    "peak_condition": lambda: centreline(_RURAL),
    "worst_condition": lambda: _by_wind(_RURAL, [(100, 1), (200, 1), (400, 1)]),
    "lid_peak": _under_lids,
    "required_height": lambda: _by_limit(
        sp.required_height, "lowest plume (m)", f"The height needed, for {_GIVEN}", Q=100
    ),
    "emission": lambda: _by_limit(
        sp.allowed_emission, "largest emission (g/s)", "For H = 75 m and u = 5 m/s", H=75
    ),
    "isopleth": _isopleths,
    "briggs_rise": _rises,
    "weather": _wind_profiles,
    "screen3": _screening,
    "deposition": lambda: of_model(sp.load_model("deposition", v_d=0.05, v_s=0.03)),
}

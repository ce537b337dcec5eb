"""The derivations' figures. Every curve and mark comes from the generated code."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

import symplume as sp
from symplume.api.schemes import model_of
from symplume.apps.handbook.chart import COLOURS, Chart, ChartAxis, Points
from symplume.numeric.models import PlumeModel
from symplume.numeric.peaks import Peak
from symplume.numeric.schemes import SchemeLike

_X = np.geomspace(100, 30_000, 160)
_WINDS = np.geomspace(0.3, 20, 120)
_HEIGHTS = np.geomspace(20, 400, 60)
_DISTANCE, _CHI = ChartAxis("distance downwind (m)", log=True), ChartAxis("χ (µg/m³)")
_Q, _U = 100.0, 5.0
_GIVEN = "Q = 100 g/s and u = 5 m/s"


class SchemeClass(NamedTuple):
    scheme: SchemeLike | None
    stability: str | None

    @property
    def phrase(self) -> str:
        """For a caption: ", with Martin's curves in class D"; nothing for a model with no σ."""
        if self.scheme is None:
            return ""
        title = model_of(self.scheme).title if isinstance(self.scheme, str) else "your curves"
        where = "" if self.stability == "any" else f" in class {self.stability}"
        return f", with {title}{where}"

    def chi(self, x: ArrayLike, z: ArrayLike, H: float, h_mix: float | None = None) -> ArrayLike:
        """Of the point source, in µg/m³."""
        return 1e6 * sp.concentration(x, 0, z, Q=_Q, u=_U, H=H, h_mix=h_mix, **self._asdict())


_RURAL, _POWER = SchemeClass("briggs-rural", "D"), SchemeClass("ragland", "D")


def centreline(curves: SchemeClass, model: PlumeModel) -> Chart:
    def peak(height: float) -> Peak:
        return sp.peak(Q=_Q, u=_U, H=height, model=model, **curves._asdict())

    if model.chi_unit != "g/m³":
        scale, up = 1.0, ChartAxis(f"χ ({model.chi_unit})")
    elif peak(50).chi_max > 5e-3:
        scale, up = 1e3, ChartAxis("χ (mg/m³)")
    else:
        scale, up = 1e6, _CHI
    lines, marks = {}, []
    for height in (50, 75, 110):
        chi = sp.concentration(_X, Q=_Q, u=_U, H=height, model=model, **curves._asdict())
        lines[f"H = {height} m"] = _X, scale * chi
        top = peak(height)
        marks.append((top.x_max, scale * top.chi_max))
    own = "".join(
        f"`{name}` = {value:g} {model.kernels.units.get(model.symbols[name], '')}".strip() + ", "
        for name, value in model.parameters.items()
    )
    caption = f"χ on the ground, for {own}{_GIVEN.replace('g/s', model.Q_unit)}{curves.phrase}."
    return Chart(f"{caption} Dots mark the maxima.", _DISTANCE, up, lines, marks)


def of_model(model: PlumeModel, scheme: SchemeLike | None = None) -> Chart:
    """In class D, or else in the scheme's first."""
    if not model.model.uses_sigma:
        return centreline(SchemeClass(None, None), model)
    if scheme is None:
        return centreline(_RURAL, model)
    classes = model_of(scheme).classes
    return centreline(SchemeClass(scheme, "D" if "D" in classes else classes[0]), model)


def _profiles(h_mix: float | None) -> Chart:
    z = np.linspace(0, h_mix or 250, 120)
    distances = (1500, 3000, 10_000) if h_mix else (600, 1500, 4000)
    lines = {f"x = {x} m": (_RURAL.chi(x, z, 75, h_mix), z) for x in distances}
    lid = f", under a lid at {h_mix} m" if h_mix else ""
    caption = f"χ above the centreline, for H = 75 m, {_GIVEN}{_RURAL.phrase}{lid}."
    return Chart(caption, _CHI, ChartAxis("height (m)"), lines)


def _under_lids() -> Chart:
    lines, marks = {}, []
    for lid in (85, 120, None):
        lines[f"h_mix = {lid} m" if lid else "no lid"] = _X, _RURAL.chi(_X, 0, 75, lid)
        peak = sp.peak(Q=_Q, u=_U, H=75, h_mix=lid, **_RURAL._asdict())
        marks.append((peak.x_max, 1e6 * peak.chi_max))
    caption = f"χ on the ground, for H = 75 m, {_GIVEN}{_RURAL.phrase}. Dots mark the maxima."
    return Chart(caption, _DISTANCE, _CHI, lines, marks)


def _by_class(
    caption: str,
    across: ChartAxis,
    up: ChartAxis,
    line: Callable[[str], Points],
    classes: Sequence[str] = "ABCDEF",
) -> Chart:
    """Classes with the same line share it, for one would hide the other."""
    lines = {name: line(name) for name in classes}
    alike: dict[bytes, list[str]] = {}
    for name, points in lines.items():
        alike.setdefault(np.array(points).tobytes(), []).append(name)
    merged = {f"class {' and '.join(names)}": lines[names[0]] for names in alike.values()}
    return Chart(caption, across, up, merged)


def _peak_by_height() -> Chart:
    return _by_class(
        f"The peak, for {_GIVEN}, with Ragland's power laws.",
        ChartAxis("height of the plume (m)"),
        ChartAxis("peak χ (µg/m³)", log=True),
        lambda name: (
            _HEIGHTS,
            1e6 * sp.peak(Q=_Q, u=_U, H=_HEIGHTS, scheme="ragland", stability=name).chi_max,
        ),
    )


def _by_wind(curves: SchemeClass, rises: list[tuple[float, float]]) -> Chart:
    lines, marks = {}, []
    for B, m in rises:
        heights = 50 + sp.rise.Rise(np.asarray(B), m).at(_WINDS)
        peaks = sp.peak(Q=100, u=_WINDS, H=heights, **curves._asdict())
        lines[f"B = {B:g}, m = {m:g}"] = _WINDS, 1e6 * peaks.chi_max
        worst = sp.worst_case(Q=100, h_s=50, B=B, m=m, **curves._asdict())
        marks.append((worst.u_worst, 1e6 * worst.chi_worst))
    caption = f"The peak in each wind, for Q = 100 g/s and h_s = 50 m{curves.phrase}."
    axes = ChartAxis("wind speed (m/s)"), ChartAxis("peak χ (µg/m³)")
    return Chart(f"{caption} Dots mark the worst winds.", *axes, lines, marks)


def _by_limit(function: Callable[..., ArrayLike], up: str, caption: str, **given: float) -> Chart:
    limits = np.geomspace(10, 1000, 40)
    return _by_class(
        f"{caption}, with Briggs's rural curves.",
        ChartAxis("limit (µg/m³)", log=True),
        ChartAxis(up, log=True),
        lambda name: (
            limits,
            function(limit=limits / 1e6, u=5, **given, scheme="briggs-rural", stability=name),
        ),
    )


def _isopleths() -> Chart:
    lines = {}
    for limit in (100, 200, 350):
        given = {"limit": limit / 1e6, "Q": _Q, "u": _U, "H": 75, **_RURAL._asdict()}
        ends = sp.isopleth(**given)
        x = ends.x_start + (ends.x_end - ends.x_start) * np.sin(np.linspace(0, np.pi / 2, 90)) ** 2
        width = sp.half_width(x, **given)
        lines[f"{limit} µg/m³"] = np.r_[x, x[::-1]], np.r_[width, -width[::-1]]
    caption = f"Isopleths on the ground, for H = 75 m, {_GIVEN}{_RURAL.phrase}."
    return Chart(
        caption, ChartAxis("distance downwind (m)"), ChartAxis("across the wind (m)"), lines
    )


def _rises() -> Chart:
    lines, marks = {}, []
    for flux in (20, 100, 400):
        end = sp.rise.final_distance(F_b=flux)
        x = np.linspace(0, end, 80)
        lines[f"F_b = {flux} m⁴/s³"] = x, sp.rise.briggs_gradual(x, F_b=flux, u=5)
        marks.append((end, sp.rise.briggs(F_b=flux).at(5)))
    caption = "The rise in a wind of 5 m/s. Dots mark the final rise."
    return Chart(
        caption, ChartAxis("distance downwind (m)"), ChartAxis("plume rise (m)"), lines, marks
    )


def _wind_profiles() -> Chart:
    z = np.linspace(1, 200, 80)
    return _by_class(
        "The wind over open country, where it is 4 m/s at 10 m.",
        ChartAxis("wind speed (m/s)"),
        ChartAxis("height (m)"),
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


def spreads(scheme: SchemeLike) -> Iterator[Chart]:
    """σy and σz. With more classes than colours, the mixed ones are left out."""
    curves = model_of(scheme)
    near, far = curves.fitted
    x = np.geomspace(max(near, 1), min(far, 1e6), 200)
    classes = [*curves.sigma_y]
    if len(classes) > COLOURS:
        classes = [name for name in classes if "-" not in name] or classes
    wind = _U if curves.uses_wind else None
    sigma = {name: sp.sigma(x, scheme=scheme, stability=name, u=wind) for name in classes[:COLOURS]}
    for index, (axis, which) in enumerate({"y": "crosswind", "z": "vertical"}.items()):
        lines = {name: (x, both[index]) for name, both in sigma.items()}
        caption = f"The {which} dispersion coefficient σ{axis}{', for u = 5 m/s' if wind else ''}."
        up = ChartAxis(f"σ{axis} (m)", log=True)
        yield _by_class(caption, _DISTANCE, up, lines.__getitem__, [*lines])


FIGURES: dict[str, Callable[[], Chart]] = {
    "plume": lambda: _profiles(None),
    "lid": lambda: _profiles(150),
    "x_max": lambda: centreline(_POWER, sp.load_model("point")),
    "chi_max": _peak_by_height,
    "u_worst": lambda: _by_wind(_POWER, [(100, 1), (200, 1), (400, 1)]),
    "worst_any_rise": lambda: _by_wind(_POWER, [(200, 0.75), (200, 1), (200, 1.5)]),
    "peak_condition": lambda: centreline(_RURAL, sp.load_model("point")),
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

"""Every public function gives the same answer whatever container its arguments come in."""

import dataclasses
import inspect
import warnings
from functools import cache, partial, wraps

import dask
import dask.array as da
import numpy as np
import pandas as pd
import pint
import pytest
import xarray as xr
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import symplume as sp
from cases import DATA, RURAL_D, close

pytestmark = pytest.mark.filterwarnings("error::pint.UnitStrippedWarning")

UNITS = pint.UnitRegistry()
PLUME = {"Q": 100, "u": 7, "H": 90, **RURAL_D}
GAS = {"d": 2, "v": 10, "T_s": 420, "T_a": 290}
STACK = {"Q": 50, "h_s": 30, **GAS, "land": "urban", "z": 2}
FLARE = {"Q": 50, "h_s": 30, "heat": 2e6}
AIR = {"molar_mass": 64, "T_a": 290, "P": 95_000}
X_RANGE = {"x_range[0]": 150, "x_range[1]": 9000}
U_RANGE = {"u_range[0]": 1, "u_range[1]": 9}
RISING = {"Q": 1, "h_s": 50, "B": 100, "m": 1, **RURAL_D}
EXTRAS = {"z": 2, "h_mix": 400, "decay": 1e-4}
SPEEDS = {"v_d": 0.02, "v_s": 0.01}
INVERSE = [
    (sp.required_height, {"Q": 100, "u": 7, "limit": 1e-4, **RURAL_D}),
    (sp.allowed_emission, {"limit": 1e-4, "u": 7, "H": 90, **RURAL_D}),
    (sp.isopleth, {"limit": 1e-4, **PLUME}),
    (sp.half_width, {"x": 1500, "limit": 1e-4, **PLUME}),
]


def with_power_law(a, b, c, d, **rest):
    return sp.peak(**rest, scheme=sp.PowerLaw(a=a, b=b, c=c, d=d))


def rise_at(B, u):
    return sp.rise.Rise(B, 1.0).at(u)


def with_model(function):
    def call(v_d, v_s, **rest):
        return function(**rest, model=sp.load_model("deposition", v_d=v_d, v_s=v_s))

    call.__name__ = f"{function.__name__}_with_model"
    return call


def gradient_of(function, *wrt):
    call = partial(sp.gradient, function, wrt=wrt)
    call.__name__ = f"gradient_of_{function.__name__}"
    return call


def in_wind(function):
    @wraps(function)
    def call(**arguments):
        return function(**arguments, scheme=travel_time())

    return call


@cache
def travel_time():
    return sp.load_scheme(DATA / "curves/travel-time.toml")


# Between them, a function's calls must give every argument that it has.
CALLS = [
    (sp.sigma, {"x": 900, **RURAL_D}),
    (sp.sigma, {"x": 900, "u": 3, **RURAL_D}),
    (sp.sigma_slope, {"x": 900, "u": 3, **RURAL_D}),
    (sp.concentration, {"x": 900, "y": 20, **PLUME, **EXTRAS}),
    (sp.peak, PLUME),
    (sp.peak, {**PLUME, **EXTRAS, **X_RANGE}),
    (sp.peak, {**PLUME, "model": "line"}),
    (with_power_law, {"a": 0.7, "b": 0.6, "c": 0.14, "d": 0.9, "Q": 1, "u": 2, "H": 50}),
    (sp.worst_case, RISING),
    *INVERSE,
    (with_model(sp.concentration), {"x": 900, **PLUME, **SPEEDS}),
    (with_model(sp.peak), {**PLUME, **SPEEDS}),
    (gradient_of(sp.concentration, "x", "Q", "decay"), {"x": 900, "y": 20, **PLUME, **EXTRAS}),
    (gradient_of(sp.concentration, "Q"), {"x": 900, **PLUME}),
    (gradient_of(sp.peak, "H", "Q"), {**PLUME, **EXTRAS, **X_RANGE}),
    (sp.stack_concentration, {"x": 900, "y": 9, **STACK, "stability": "D", "u10": 3, "h_mix": 400}),
    (sp.stack_concentration, {"x": 900, **FLARE, "stability": "E", "u10": 3}),
    (sp.screen, {**STACK, **X_RANGE, "winds": "screen3"}),
    (sp.rise.buoyancy_flux, GAS),
    (sp.rise.heat_emission, {**GAS, "P": 95_000}),
    (sp.rise.final_distance, {"F_b": 40}),
    (sp.rise.briggs_gradual, {"x": 90, "F_b": 40, "u": 3}),
    (sp.rise.briggs, {"F_b": 40}),
    (sp.rise.briggs_stable, {"F_b": 40, "T_a": 290, "dtheta_dz": 0.02}),
    (sp.rise.holland, {**GAS, "P": 95_000, "air": "stable"}),
    (sp.rise.lucas, {"heat": 2e6, "h_s": 30}),
    (sp.rise.modified_lucas, {"heat": 2e6, "wind": "high"}),
    (sp.rise.moore, {"x": 90, "heat": 2e6, "h_s": 30, "u": 3, "dtheta_dz": 0.02}),
    (rise_at, {"B": 100, "u": 3}),
    (sp.weather.stability_class, {"u10": 2.4, "sky": "strong"}),
    (sp.weather.stability_class, {"u10": 2.4, "radiation": 500}),
    (sp.weather.stability_class, {"u10": 2.4, "radiation": 500, "cloud": 3}),
    (sp.weather.turner_class, {"u10": 2.4, "sun_elevation": 40, "cloud": 7, "ceiling": 3000}),
    (sp.weather.srdt_class, {"u10": 2.4, "sun_elevation": 40, "radiation": 500, "dT_dz": 0.02}),
    (sp.weather.golder_class, {"obukhov_length": 50, "roughness": 0.1}),
    (sp.weather.lapse_stability, {"dT_dz": 0.02, "tolerance": 0.002}),
    (sp.weather.wind_speed, {"z": 90, "u_ref": 3, "z_ref": 8, "stability": "D", "land": "urban"}),
    (sp.weather.pressure, {"altitude": 200, "P_sea": 100_000}),
    (sp.weather.ppm_to_ug_m3, {"ppm": 0.14, **AIR}),
    (sp.weather.ug_m3_to_ppm, {"ug_m3": 370, **AIR}),
    (sp.weather.downwash, {"h_building": 20, "u": 8}),
]
COSTLY = [
    (in_wind(sp.sigma), {"x": 900, "u": 3}),
    (in_wind(sp.peak), {"Q": 100, "u": 7, "H": 90}),
    (sp.worst_case, {**RISING, **EXTRAS, **X_RANGE, **U_RANGE}),
    *((function, call | EXTRAS) for function, call in INVERSE),
    (with_model(sp.worst_case), {**RISING, **SPEEDS, **U_RANGE}),
    *((with_model(function), call | SPEEDS) for function, call in INVERSE),
    (gradient_of(sp.worst_case, "B", "Q"), {**RISING, **EXTRAS, **X_RANGE, **U_RANGE}),
    (with_model(gradient_of(sp.peak, "v_d")), {**PLUME, **SPEEDS}),
    (sp.screen, FLARE),
]
SETTINGS = {"scheme", "model", "winds"}  # one for the whole call
NOT_ELEMENTWISE = {
    "derivation",
    "derive",
    "fit_transect",  # see below
    "formula",
    "gradient",  # takes another function's arguments: see gradient_of
    "load_model",  # see with_model
    "load_scheme",
    "plot_footprint",
    "plot_sigma",
    "run_site",  # see below
    "scheme_from_sympy",
    "set_backend",
    "set_threads",
    "smooth_classes",
    "sun_elevation",
}
# A missing ceiling is unlimited, and the temperature gradient counts only by night.
MAY_BE_MISSING = {(sp.weather.turner_class, "ceiling"), (sp.weather.srdt_class, "dT_dz")}
# Another unit for each argument, and its size in ours.
OTHER_UNITS = {
    ("ft", 0.3048): "x y z H h_s h_mix d z_ref altitude h_building x_range",
    ("km", 1e3): "ceiling obukhov_length roughness",
    ("rad", 180 / np.pi): "sun_elevation",
    ("km/h", 1 / 3.6): "u u10 u_ref v u_range v_d v_s",
    ("kg/h", 1 / 3.6): "Q",
    ("mg/m^3", 1e-3): "limit",
    ("mg/m^3", 1e3): "ug_m3",
    ("percent", 1e4): "ppm",
    ("percent", 0.01): "m",
    ("kg/mol", 1e3): "molar_mass",
    ("degR", 1 / 1.8): "T_s T_a",
    ("K/km", 1e-3): "dT_dz dtheta_dz tolerance",
    ("hPa", 100): "P P_sea",
    ("MW", 1e6): "heat",
    ("kW/m^2", 1e3): "radiation",
    ("ft^4/s^3", 0.3048**4): "F_b",
    ("1/h", 1 / 3600): "decay",
}
UNIT_OF = {name: unit for unit, names in OTHER_UNITS.items() for name in names.split()}


def masked(values):
    """The missing value is a sound one, under a mask."""
    sound = next(value for value in values if value is not None)
    return np.ma.array(
        [sound if v is None else v for v in values], mask=[v is None for v in values]
    )


def array(values):
    blank = "" if any(isinstance(value, str) for value in values) else np.nan
    return np.array([blank if value is None else value for value in values])


def series(values):
    return pd.Series(values, [*"abc"]).convert_dtypes()  # the missing value is pd.NA


def labelled(values):
    return xr.DataArray(series(values).to_numpy(object, na_value=None), {"n": [*"abc"]})


def lazy(values):
    return da.from_array(array(values), chunks=1)


# How the argument with the hole comes, and how the one beside it does.
ROUTES = {
    "list": (list, list),
    "array": (array, array),
    "pd.NA in a list": (lambda values: [pd.NA if v is None else v for v in values], array),
    "masked": (masked, array),
    "masked beside Dask": (masked, lazy),
    "masked beside xarray": (masked, labelled),
    "masked in Dask": (lambda values: da.from_array(masked(values), chunks=2), array),
    "Series": (lambda values: series(values)[::-1], series),
    "categories": (lambda values: series(values).astype("category"), masked),
    "Series beside Dask": (series, lazy),
    "Series beside xarray": (lambda values: series(values).rename_axis("n")[::-1], labelled),
    "DataFrame": (lambda values: series(values).to_frame(), lambda values: array(values)[:, None]),
    "xarray": (lambda values: labelled(values)[::-1], labelled),
    "Variable": (lambda values: xr.Variable("n", array(values)), array),
    "Dask": (lazy, lazy),
    "Dask in xarray": (lambda values: xr.DataArray(lazy(values), {"n": [*"abc"]}), labelled),
}
WITH_UNITS = [
    (list, list),
    (lambda quantity: quantity, lazy),
    (lambda quantity: UNITS.Quantity(da.from_array(quantity.m), quantity.u), list),
    (lambda quantity: xr.DataArray(quantity, {"n": [*"abc"]}), list),
]
ALONE = (np.nan, pd.NA, np.ma.masked, [None], np.array([[np.nan]]))


def fields(result):
    if dataclasses.is_dataclass(result):
        names = [field.name for field in dataclasses.fields(result) if field.name != "m"]
        result = [getattr(result, name) for name in names]
    if isinstance(result, dict):
        result = list(result.values())
    if isinstance(result, list | tuple):
        return [field for part in result for field in fields(part)]
    return [result]


def run(function, arguments):
    """Each field of the result as a list, in the order of its labels."""
    arguments = dict(arguments)
    for name in [name[:-3] for name in arguments if name.endswith("[0]")]:
        arguments[name] = arguments.pop(f"{name}[0]"), arguments.pop(f"{name}[1]")
    found = []
    for field in dask.compute(*fields(function(**arguments)), scheduler="sync", traverse=False):
        if isinstance(field, pd.Series | pd.DataFrame):
            field = field.sort_index()
        elif isinstance(field, xr.DataArray):
            field = field.sortby("n")
        found.append(np.asarray(field).ravel().tolist())
    return found


def is_blank(value):
    return value in ("", "none") or value != value


def assert_same(found, wanted, where):
    for ours, theirs in zip(found, wanted, strict=True):
        assert ours == (theirs if isinstance(theirs[0], str) else close(theirs, 1e-6)), where


def test_no_public_function_or_argument_is_left_out():
    public = {
        name: function
        for module in (sp, sp.rise, sp.weather)
        for name in module.__all__
        if inspect.isfunction(function := getattr(module, name)) and name not in NOT_ELEMENTWISE
    }
    for name, function in public.items():
        calls = [call for f, call in CALLS + COSTLY if f is function]
        tried = {key.partition("[")[0] for call in calls for key in call}
        assert tried | SETTINGS >= set(inspect.signature(function).parameters), name


def check_routes(function, call, scales, every):
    """Each argument in turn is missing, by one route in `every`."""
    names = [name for name in call if name not in SETTINGS]
    for turn, (name, beside) in enumerate(zip(names, names[1:] + names[:1], strict=True)):
        columns = {
            key: [call[key] if isinstance(call[key], str) else call[key] * s for s in scales]
            for key in (beside, name)
        }
        first, last = (run(function, call | {k: v[i] for k, v in columns.items()}) for i in (0, 2))
        holes = [run(function, call | {name: hole}) for hole in some(ALONE, turn, every)]
        assert not any(is_blank(field[0]) for field in first + last), name
        blanks = {is_blank(field[0]) for hole in holes for field in hole}
        assert blanks == {(function, name) not in MAY_BE_MISSING}, name
        wanted = [[*a, *b, *c] for a, b, c in zip(first, holes[0], last, strict=True)]

        columns[name][1] = None
        for route in some([*ROUTES], turn, every):
            holed, whole = ROUTES[route]
            given = {beside: whole(columns[beside]), name: holed(columns[name])}
            assert_same(run(function, call | given), wanted, (name, route))

        if name.partition("[")[0] in UNIT_OF and (function, name) != (with_power_law, "d"):
            unit, size = UNIT_OF[name.partition("[")[0]]
            unit += "/m" * ((name, call.get("model")) == ("Q", "line"))
            for holed, whole in some(WITH_UNITS, turn, every):
                quantity = holed(UNITS.Quantity(array(columns[name]) / size, unit))
                given = {beside: whole(columns[beside]), name: quantity}
                assert_same(run(function, call | given), wanted, (name, unit))


def some(routes, turn, every):
    step = min(every, len(routes))
    return routes[turn % step :: step]


def each(calls):
    return pytest.mark.parametrize(("function", "call"), calls, ids=[f.__name__ for f, _ in calls])


@each(CALLS)
def test_a_missing_value_in_each_argument(function, call):
    check_routes(function, call, (1, 1, 1.1), every=len(call.keys() - SETTINGS))


@pytest.mark.slow
@each(CALLS + COSTLY)
@settings(max_examples=1, phases=[Phase.generate])
@given(scales=st.tuples(st.floats(0.95, 0.99), st.just(1), st.floats(1.03, 1.1)))
def test_a_missing_value_in_each_argument_by_every_route(function, call, scales):
    check_routes(function, call, scales, every=1)


Y = np.array([-40.0, -20, -5, 0, 15, 30])
SITE = {"x": 200, "u": 3, "H": 10, "scheme": "briggs-rural"}
CHI = np.array([1.1, 0.9, 1, 1.05, 1, 0.95]) * sp.concentration(y=Y, Q=4, stability="C", **SITE)


def test_a_transect_by_every_route():
    wanted = sp.fit_transect(np.delete(Y, 1), np.delete(CHI, 1), **SITE).Q
    for y, chi in (
        (Y, np.ma.array(CHI, mask=Y == -20)),
        (np.where(Y == -20, None, Y), CHI),
        (pd.Series(Y), pd.Series(CHI, dtype="Float64").mask(Y == -20)[::-1]),
        (xr.DataArray(Y, {"y": Y}), xr.DataArray(CHI, {"y": Y}).where(Y != -20)[::-1].chunk(2)),
        (UNITS.Quantity(Y / 1000, "km"), UNITS.Quantity(np.where(Y == -20, np.nan, CHI), "mg/l")),
    ):
        assert close(wanted) == sp.fit_transect(y, chi, **SITE | {"H": [10]}).Q
    for name in "xuH":
        with pytest.raises(ValueError, match=f"^{name} must be a single number"):
            sp.fit_transect(Y, CHI, **SITE | {name: np.ma.masked})


@pytest.mark.parametrize(
    ("y", "chi", "change", "message"),
    [
        ([0, 10, 20, 30, 40], [1, 2, 3.99, 7.95, 15.8], {}, "one flank only"),
        ([0, 10, 20, 30, 40], [9, 6, 3, 1, 0.2], {}, "one flank only"),
        ([-10, 0, 10], [1, 1.01, 1], {}, "by even a tenth"),
        ([-60, -50, 50, 60], [0.1, 1, 1, 0.1], {}, "no value near the centre"),
        (np.arange(9) * 10, [1, 6, 9, 5, 2, 5, 9, 6, 1], {}, "more than one hump"),
        (Y / 1000, CHI, {}, "in metres"),
        (Y, CHI, {"H": 120}, "^H is 120"),
    ],
)
def test_a_fit_that_the_data_cannot_support_is_refused(y, chi, change, message):
    with pytest.raises(ValueError, match=message):
        sp.fit_transect(y, chi, **SITE | change)


PLANT = {"east": [0, 50, 9], "north": 0, "Q": [100, 3, 20], "h_s": [30, 20, 45], "heat": 2e6}
HOURS = {
    "time": ["2024-06-01 13:00", "2024-06-01 14:00", "2024-06-01 15:00"],
    "wind_from": [270, 265, 274],
    "u10": [4, 2, 3],
    "stability": ["C", "B", "D"],
    "T_a": [293, 290, 288],
    "h_mix": [800, 900, 700],
}
HOME = {"east": [900], "north": [10]}


@pytest.mark.parametrize("route", [name for name in ROUTES if name != "DataFrame"])
def test_a_site_by_every_route(route):
    holed, whole = ROUTES[route]
    wanted = sp.run_site(PLANT, {name: column[::2] for name, column in HOURS.items()}, HOME)
    for name in [*HOURS][1:]:
        hours = {key: whole(column) for key, column in HOURS.items() if key != "time"}
        hours[name] = holed([HOURS[name][0], None, HOURS[name][2]])
        found = sp.run_site(PLANT, {"time": whole(HOURS["time"]), **hours}, HOME)
        assert (found.chi_period, found.time_1h) == (close(wanted.chi_period), wanted.time_1h)
        assert found.hours["missing"] == 1
    with pytest.raises(ValueError, match="row 2, column 'Q': is missing"):
        sp.run_site(PLANT | {"Q": holed([100, None, 20])}, HOURS, HOME)


def test_a_site_reads_indexes_and_units():
    wanted = close(sp.run_site(PLANT, HOURS, HOME, z=3.048).chi_period)
    table = pd.DataFrame(HOURS | {"time": pd.to_datetime(HOURS["time"])}).set_index("time")
    knots = table.to_xarray()
    knots["u10"] = (knots.u10 * 3600 / 1852).assign_attrs(units="knots")
    quantities = HOURS | {
        "wind_from": np.radians(HOURS["wind_from"]) * UNITS.rad,
        "T_a": UNITS.Quantity(np.array(HOURS["T_a"]) - 273.15, "degC"),
        "h_mix": [0.8 * UNITS.km, 900 * UNITS.m, 700 * UNITS.m],
    }
    plant = PLANT | {"Q": np.array(PLANT["Q"]) * 3.6 * UNITS("kg/h"), "heat": 2 * UNITS.MW}
    for hours in (table, table.rename_axis(None), knots.chunk(2), quantities):
        assert sp.run_site(plant, hours, HOME, z=10 * UNITS.ft).chi_period == wanted
    site = sp.run_site(PLANT, HOURS, grid=(1 * UNITS.km, 500), limit=5 * UNITS("mg/m^3"))
    assert (site.east.max(), site.limit) == (1000, close(5e-3))
    with pytest.raises(ValueError, match="h_s"):
        sp.run_site(PLANT | {"h_s": 30 * UNITS.s}, HOURS, HOME)


def test_series_beside_dask_are_aligned_with_each_other():
    Q, H = pd.Series([1, 2], [*"ab"]), pd.Series([90, 30], [*"ba"])
    found = sp.peak(Q=Q, u=da.ones(2), H=H, **RURAL_D).chi_max.compute()
    assert found == close(sp.peak(Q=[1, 2], u=1, H=[30, 90], **RURAL_D).chi_max)


@pytest.mark.parametrize("beside", [7, [7], pd.Series([7]), xr.DataArray([7]), da.ones(1)])
def test_a_unit_that_does_not_fit_is_refused(beside):
    with pytest.raises(ValueError, match=r"^H must be in m, .* second"):
        sp.peak(**PLUME | {"u": beside, "H": 300 * UNITS.s})
    with pytest.raises(ValueError, match=r"^B must be a plain number"):
        sp.worst_case(Q=beside, h_s=30, B=50 * UNITS.m, **RURAL_D)


@pytest.mark.parametrize("wrap", [float, np.atleast_1d, pd.Series, xr.DataArray])
@pytest.mark.parametrize(
    ("function", "call", "name", "value", "unit"),
    [
        (sp.screen, STACK, "T_s", 150, "°C"),
        (sp.screen, STACK, "T_a", 20, "°C"),
        (sp.rise.buoyancy_flux, GAS, "T_a", 68, "°F"),
        (sp.weather.ppm_to_ug_m3, {"ppm": 1, **AIR}, "T_a", 25, "°C"),
        (sp.weather.ppm_to_ug_m3, {"ppm": 1, **AIR}, "P", 1013.25, "hPa"),
        (sp.weather.pressure, {"altitude": 0}, "P_sea", 101.3, "kPa"),
    ],
)
def test_a_value_in_another_unit_is_warned_of(function, call, name, value, unit, wrap):
    with pytest.warns(UserWarning, match=f"^{name} is {value}.*{unit}") as caught:
        function(**call | {name: wrap(value)})
    assert len(caught) == 1
    assert caught[0].filename == __file__


def test_a_stated_unit_is_believed():
    with warnings.catch_warnings(action="error"):
        found = sp.rise.buoyancy_flux(**GAS | {"T_a": UNITS.Quantity(-100, "degC")})
        sp.peak(**PLUME | {"u": xr.DataArray(7, attrs={"units": "m s-1"})})
        sp.weather.ug_m3_to_ppm(xr.DataArray(7, attrs={"units": "ug m-3"}), **AIR)
    assert found == close(9.81 * 10 * (420 - 173.15) / 420, 1e-3)
    with pytest.warns(UserWarning, match="^H is taken in m, .* ft"):
        sp.peak(**PLUME | {"H": xr.DataArray(300, attrs={"units": "ft"})})


def test_errors_say_what_to_do():
    with pytest.raises(ValueError, match=r"index 1\. .*calms as NaN"):
        sp.concentration(900, **PLUME | {"u": [3, 0]})
    with pytest.raises(ValueError, match=r"^T_a .* -5\. Is it in °C"):
        sp.screen(**STACK | {"T_a": -5})


def test_in_looks_through_every_status():
    status = sp.peak(**PLUME | {"H": [[0, 90], [0, 0]]}).status
    assert ("ok" in status, "none" in status) == (True, False)


def test_a_mixed_class_of_a_stack_lies_between_its_neighbours():
    classes = ["A", "A-B", "B", "E", "f-e", "F"]
    chi = sp.stack_concentration(3000, **STACK | {"land": "rural"}, stability=classes, u10=2)
    assert chi[0] < chi[1] < chi[2]
    assert chi[3] > chi[4] > chi[5]

"""The symbols of the model, each with its typeset form, unit and meaning."""

from sympy import Expr, Symbol

from symplume.steps.symbols import Chain as Chain
from symplume.steps.symbols import Quantity as Quantity

QUANTITIES: dict[Symbol, Quantity] = {}


def quantity(
    name: str,
    latex: str,
    unit: str,
    meaning: str,
    typical: tuple[float, float] | None = None,
    *,
    kind: str = "positive",
    varies_with: Symbol | None = None,
) -> Symbol:
    """Declare a symbol. Its name is also its name in generated code."""
    symbol = Symbol(name, **{kind: True})
    declared = Quantity(latex, unit, meaning, typical, varies_with)
    if QUANTITIES.setdefault(symbol, declared) != declared:
        raise ValueError(f"the symbol {name} is declared twice, with different meanings")
    return symbol


def unchain(expression: Expr, chain: Chain) -> Expr:
    """Write out every named formula of the chain that the expression uses."""
    for symbol, definition in reversed(chain.items()):
        expression = expression.xreplace({symbol: definition})
    return expression


x = quantity("x", "x", "m", "distance downwind", (50, 20_000))
x_km = quantity("x_km", r"x_{\mathrm{km}}", "km", "distance downwind", (0.05, 20))
y = quantity("y", "y", "m", "distance across the wind", (-150, 150), kind="real")
z = quantity("z", "z", "m", "height above the ground", (0, 200), kind="nonnegative")
Q = quantity("Q", "Q", "g/s", "emission rate", (0.1, 1000))
u = quantity("u", "u", "m/s", "wind speed", (0.5, 20))
H = quantity("H", "H", "m", "effective height of the plume", (2, 1000))
h_s = quantity("h_s", "h_s", "m", "height of the stack", (2, 300))
h_mix = quantity("h_mix", r"h_{\mathrm{mix}}", "m", "height of the lid", (200, 2000))
rise = quantity("rise", r"\Delta h", "m", "plume rise", (1, 500))
B = quantity("B", "B", "m (m/s)^m", "plume rise in a wind of 1 m/s", (5, 2000))
m = quantity("m", "m", "", "power of the wind in the plume rise", (0.8, 1.5))
decay = quantity("decay", "k", "1/s", "rate of first-order decay", (1e-5, 1e-3), kind="nonnegative")
chi = quantity("chi", r"\chi", "g/m³", "concentration", (1e-6, 1e-2))
limit = quantity("limit", r"\chi_{\mathrm{lim}}", "g/m³", "a given concentration", (1e-6, 1e-4))

sigma_y = quantity("sigma_y", r"\sigma_y", "m", "crosswind spread", (30, 1000), varies_with=x)
sigma_z = quantity("sigma_z", r"\sigma_z", "m", "vertical spread", (30, 1000), varies_with=x)
w_y = quantity("w_y", "w_y", "1/m²", "crosswind precision, 1/σy²")
w_z = quantity("w_z", "w_z", "1/m²", "vertical precision, 1/σz²")
n_y = quantity("n_y", "n_y", "", "local exponent, d ln σy / d ln x", (0.5, 1), varies_with=x)
n_z = quantity("n_z", "n_z", "", "local exponent, d ln σz / d ln x", (0.3, 2), varies_with=x)
kappa_y = quantity(
    "kappa_y", r"\kappa_y", "", "drift of ny, d ny / d ln x", (-0.1, 0), kind="real", varies_with=x
)
kappa_z = quantity(
    "kappa_z",
    r"\kappa_z",
    "",
    "drift of nz, d nz / d ln x",
    (-0.2, 0.2),
    kind="real",
    varies_with=x,
)

x_max = quantity("x_max", r"x_{\max}", "m", "distance of the maximum")
chi_max = quantity("chi_max", r"\chi_{\max}", "g/m³", "maximum concentration", (1e-6, 1e-2))
u_worst = quantity("u_worst", r"u_{\mathrm{worst}}", "m/s", "critical (worst) wind speed")
H_worst = quantity("H_worst", r"H_{\mathrm{worst}}", "m", "plume height in the worst wind")
x_worst = quantity("x_worst", r"x_{\mathrm{worst}}", "m", "distance of the worst case")
chi_worst = quantity("chi_worst", r"\chi_{\mathrm{worst}}", "g/m³", "worst concentration")
slope = quantity("slope", "S", "", "logarithmic slope along the wind", kind="real")
bend = quantity("bend", "S'", "", "second derivative of ln χ by ln x", kind="real")
x_start = quantity("x_start", "x_0", "m", "starting value for Newton's iteration")

d_s = quantity("d_s", "d_s", "m", "inside diameter of the stack", (0.1, 10))
v = quantity("v", "v", "m/s", "exit speed of the gas", (1, 40))
T_s = quantity("T_s", "T_s", "K", "temperature of the gas", (310, 900))
T_a = quantity("T_a", "T_a", "K", "temperature of the air", (250, 310))
P = quantity("P", "P", "Pa", "pressure of the air", (70_000, 105_000))
heat = quantity("heat", "Q_H", "W", "heat released", (1e5, 5e8))
u10 = quantity("u10", "u_{10}", "m/s", "wind speed at 10 m", (0.5, 20))

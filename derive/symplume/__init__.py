"""The mathematics of the Gaussian plume: derived with SymPy, generated as NumPy, verified.

Units are SI, with Q in g/s and χ in g/m³. Numeric arguments broadcast like a ufunc's.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from symplume import rise, weather
    from symplume.api.derive import derive
    from symplume.api.formulas import formula
    from symplume.api.models import load_model
    from symplume.api.notebook import derivation
    from symplume.api.schemes import load_scheme, scheme_from_sympy
    from symplume.apps.report.plots import plot_footprint, plot_sigma
    from symplume.apps.screening.api import screen, stack_concentration
    from symplume.apps.site.api import run_site
    from symplume.numeric.arrays.blocks import set_threads
    from symplume.numeric.fast.backend import set_backend
    from symplume.numeric.field import concentration, sigma, sigma_slope
    from symplume.numeric.gradients import gradient
    from symplume.numeric.inverse import allowed_emission, required_height
    from symplume.numeric.isopleths import half_width, isopleth
    from symplume.numeric.peaks import peak
    from symplume.numeric.schemes import PowerLaw
    from symplume.numeric.transect import fit_transect
    from symplume.numeric.worst import worst_case
    from symplume.steps.derivation import Derivation, DerivationError

__version__ = "0.3.0"
__all__ = [
    "Derivation",
    "DerivationError",
    "PowerLaw",
    "allowed_emission",
    "concentration",
    "derivation",
    "derive",
    "fit_transect",
    "formula",
    "gradient",
    "half_width",
    "isopleth",
    "load_model",
    "load_scheme",
    "peak",
    "plot_footprint",
    "plot_sigma",
    "required_height",
    "rise",
    "run_site",
    "scheme_from_sympy",
    "screen",
    "set_backend",
    "set_threads",
    "sigma",
    "sigma_slope",
    "stack_concentration",
    "weather",
    "worst_case",
]

# Names are imported on first use. That keeps start-up light, and lets `symplume generate` run
# when the generated code is missing or broken.
_HOMES = {
    "Derivation": "steps.derivation",
    "DerivationError": "steps.derivation",
    "PowerLaw": "numeric.schemes",
    "allowed_emission": "numeric.inverse",
    "concentration": "numeric.field",
    "derivation": "api.notebook",
    "derive": "api.derive",
    "fit_transect": "numeric.transect",
    "formula": "api.formulas",
    "gradient": "numeric.gradients",
    "half_width": "numeric.isopleths",
    "isopleth": "numeric.isopleths",
    "load_model": "api.models",
    "load_scheme": "api.schemes",
    "peak": "numeric.peaks",
    "plot_footprint": "apps.report.plots",
    "plot_sigma": "apps.report.plots",
    "required_height": "numeric.inverse",
    "run_site": "apps.site.api",
    "scheme_from_sympy": "api.schemes",
    "screen": "apps.screening.api",
    "set_backend": "numeric.fast.backend",
    "set_threads": "numeric.arrays.blocks",
    "sigma": "numeric.field",
    "sigma_slope": "numeric.field",
    "stack_concentration": "apps.screening.api",
    "worst_case": "numeric.worst",
}


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module 'symplume' has no attribute {name!r}")
    if name not in _HOMES:
        return import_module(f"symplume.{name}")
    globals()[name] = getattr(import_module(f"symplume.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__

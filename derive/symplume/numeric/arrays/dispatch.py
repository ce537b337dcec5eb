"""Gives results back in the kind of container that the arguments came in."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

from symplume.numeric.arrays.arguments import RULES, Rule
from symplume.numeric.arrays.blocks import Job, Output, evaluate_plain
from symplume_generated._support import Floats


@lru_cache(maxsize=256)
def _may_be_labelled(kind: type) -> bool:
    """A Pint quantity counts, for it may hold a Dask array."""
    libraries = ("pandas", "xarray", "dask", "dask_expr", "pint")
    return any(base.__module__.partition(".")[0] in libraries for base in kind.__mro__)


def evaluate(job: Job, arguments: Mapping[str, object]) -> list[Any]:
    """The job's outputs. Their types follow the arguments', so each caller declares its own."""
    if not any(map(_may_be_labelled, map(type, arguments.values()))):
        return evaluate_plain(job, arguments)
    from symplume.numeric.arrays.labelled import evaluate_labelled

    return evaluate_labelled(job, arguments)


def apply(
    kernel: Callable[..., object], output: Output, rules: Mapping[str, Rule], /, **arguments: object
) -> Floats:
    """The one output of a kernel that takes the arguments in the order given."""
    names = list(arguments)
    job = Job(
        lambda **values: kernel(*(values[name] for name in names)), (output,), {**RULES, **rules}
    )
    return evaluate(job, arguments)[0]

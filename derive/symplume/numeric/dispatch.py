"""Gives results back in the kind of container that the arguments came in."""

from collections.abc import Callable, Mapping
from typing import Any

from symplume.numeric.arguments import RULES, Rule
from symplume.numeric.blocks import Job, Output, evaluate_plain


def evaluate(job: Job, arguments: Mapping[str, Any]) -> list[Any]:
    libraries = {
        base.__module__.partition(".")[0]
        for value in arguments.values()
        for base in type(value).__mro__
    }
    if libraries.isdisjoint(("pandas", "xarray", "dask")):
        return evaluate_plain(job, arguments)
    from symplume.numeric.labelled import evaluate_labelled

    return evaluate_labelled(job, arguments, libraries)


def apply(
    kernel: Callable[..., Any], output: Output, rules: Mapping[str, Rule], /, **arguments: Any
) -> Any:
    """The one output of a kernel that takes the arguments in the order given."""
    names = list(arguments)
    job = Job(
        lambda **values: kernel(*(values[name] for name in names)), (output,), {**RULES, **rules}
    )
    return evaluate(job, arguments)[0]

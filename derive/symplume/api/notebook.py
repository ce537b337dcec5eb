"""A derivation that shows itself, in a terminal and in Jupyter."""

from typing import Any

from symplume.derivations import catalogue
from symplume.emit.pages.terminal import markdown, plain_text
from symplume.steps.derivation import Derivation


class Shown:
    """Has every attribute of its derivation, which itself knows nothing of printing."""

    def __init__(self, work: Derivation) -> None:
        self.work = work

    def __getattr__(self, name: str) -> Any:
        return getattr(object.__getattribute__(self, "work"), name)

    def __dir__(self) -> list[str]:
        return dir(self.work)

    def __repr__(self) -> str:
        return plain_text([self.work])

    def _repr_markdown_(self) -> str:
        return markdown(self.work)


def derivation(name: str) -> Shown:
    """The derivation of a result, a model or a built-in scheme. It renders itself in Jupyter.

    >>> derivation("u_worst").results["u_worst"]
    B*d/(b*h_s)
    """
    return Shown(catalogue.derivation(name))

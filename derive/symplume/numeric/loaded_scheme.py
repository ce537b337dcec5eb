"""A scheme whose generated module lives in memory."""

import pickle
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

from symplume.emit.code.loader import load_source
from symplume.numeric.schemes import NumericScheme

if TYPE_CHECKING:
    from symplume.model import curves


class CompiledScheme(NumericScheme):
    """It travels to other processes as its generated source, so workers need no SymPy."""

    def __init__(self, name: str, source: str, model: "curves.Scheme | bytes") -> None:
        module = load_source(source, "scheme")
        super().__init__(name, module.FITTED, module.CLASSES)
        self._source = source
        self._model = model if isinstance(model, bytes) else pickle.dumps(model)

    @cached_property
    def model(self) -> "curves.Scheme":
        """The symbolic description."""
        found: curves.Scheme = pickle.loads(self._model)
        return found

    def __reduce__(self) -> tuple[object, ...]:
        return _restore, (self.name, self._source, self._model)


@lru_cache(maxsize=32)
def _restore(name: str, source: str, model: bytes) -> CompiledScheme:
    return CompiledScheme(name, source, model)

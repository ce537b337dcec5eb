"""A scheme whose generated module lives in memory."""

import pickle
from functools import cached_property, lru_cache
from typing import Any

from symplume.numeric.schemes import Scheme


class CompiledScheme(Scheme):
    """It travels to other processes as its generated source, so workers need no SymPy."""

    def __init__(self, name: str, source: str, model: Any) -> None:
        namespace: dict[str, Any] = {
            "__name__": "symplume_generated.user",
            "__package__": "symplume_generated",
        }
        exec(compile(source, "<generated scheme>", "exec"), namespace)
        super().__init__(name, namespace["FITTED"], namespace["CLASSES"])
        self._source, self._model = (
            source,
            model if isinstance(model, bytes) else pickle.dumps(model),
        )

    @cached_property
    def model(self) -> Any:
        """The symbolic description."""
        return pickle.loads(self._model)

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self.name, self._source, self._model)


@lru_cache(maxsize=32)
def _restore(name: str, source: str, model: bytes) -> CompiledScheme:
    return CompiledScheme(name, source, model)

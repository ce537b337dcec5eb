"""What the first release gave for these calls, each of its generated functions among them."""

import json
from importlib import import_module

import numpy as np
import pytest

from cases import DATA, close

RECORD = DATA / "first_release.jsonl"
CALLS = [*map(json.loads, RECORD.read_text("utf-8").splitlines())]


@pytest.mark.parametrize(("name", "arguments", "given"), CALLS, ids=[call[0] for call in CALLS])
def test_the_name_and_its_numbers_are_unchanged(name, arguments, given):
    module, _, function = name.rpartition(".")
    found = getattr(import_module(module), function)(**arguments)
    if isinstance(given, dict):
        for field, value in given.items():
            assert getattr(found, field) == (value if isinstance(value, str) else close(value))
    else:
        assert np.ravel(found).tolist() == close(given)

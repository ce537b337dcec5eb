"""What version 0.2.0 gave. Later versions may add names and fields, and reword messages."""

import json

import pytest
from calls import CALLS, COMPILERS, RECORD, plain

from cases import close

RECORDED = dict(map(json.loads, RECORD.read_text("utf-8").splitlines()))
# That version gave 4.9e11 m here, where χ is 0: its root finder ran out of steps.
RECORDED["tilted.toml on power-law any"]["isopleth"]["x_end"][0] = 15298.749385809362
WORDING = {"warning", "assumed", "notes", "warnings", "detail"}


def is_rounding_of_zero(place, *values):
    """Some derivatives of a length are zero, such as that of x_worst by B."""
    is_of_length = "/gradient" in place and "/chi" not in place
    return is_of_length and all(abs(value) < 1e-11 for value in values)


def differences(found, recorded, place=""):
    if isinstance(recorded, dict):
        for name, value in recorded.items():
            if name not in found:
                yield f"{place}/{name} is missing"
            elif name not in WORDING:
                yield from differences(found[name], value, f"{place}/{name}")
    elif isinstance(recorded, list) and len(found) == len(recorded):
        for index, pair in enumerate(zip(found, recorded, strict=True)):
            yield from differences(*pair, f"{place}[{index}]")
    elif isinstance(recorded, float):
        if found != close(recorded) and not is_rounding_of_zero(place, found, recorded):
            yield f"{place} is {found!r}, but was {recorded!r}"
    elif found != recorded:
        yield f"{place} is {found!r}, but was {recorded!r}"


@pytest.mark.parametrize("name", RECORDED)
def test_the_answer_is_unchanged(name, need):
    for language, compiler in COMPILERS.items():
        if name.startswith(f"export to {language}:"):
            need(compiler)
    assert [*differences(plain(CALLS[name]()), RECORDED[name])] == []


def test_a_changed_number_or_a_lost_name_is_found():
    recorded = {"peak": {"x_max": [1.0, 2.0], "status": "ok"}}
    found = {"peak": {"x_max": [1.0, 2.000000001], "added": 0}}
    assert [*differences(found, recorded)] == [
        "/peak/x_max[1] is 2.000000001, but was 2.0",
        "/peak/status is missing",
    ]

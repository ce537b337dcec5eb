"""Deriving, generating and verifying; and that verification can fail."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest
import sympy

import symplume as sp
import symplume_generated
from cases import REPOSITORY
from symplume.derivations.catalogue import entries
from symplume.emit.code import python as emitted
from symplume.steps.derivation import Derivation
from symplume.verify.functions import check_module
from symplume.verify.run import checked_part
from symplume_generated import briggs_rise, briggs_rural, screen3, x_max


@pytest.fixture
def copy(folder, python):
    """Both packages in a folder of their own, where a test may change them."""
    for package in (sp, symplume_generated):
        shutil.copytree(Path(package.__file__).parent, folder / package.__name__)

    class Copy:
        def change(self, name, old, new):
            text = (folder / name).read_text("utf-8")
            assert old in text
            (folder / name).write_text(text.replace(old, new, 1), "utf-8")
            shutil.rmtree((folder / name).parent / "__pycache__", ignore_errors=True)

        def run(self, line, **environment):
            return python("-m", "symplume", *line.split(), **environment)

    return Copy()


@pytest.mark.slow
def test_everything_verifies(python):
    run = python("-m", "symplume", "verify", "--json")
    outcomes = {outcome["name"]: outcome for outcome in run.json}
    assert [one["failures"] for one in outcomes.values() if not one["passed"]] == []
    assert run.status == 0
    assert all(outcomes[name]["cases"] for name in entries())
    assert max(one["worst_error"] for one in outcomes.values()) < 1e-10
    labels = {name: one["label"] for name, one in outcomes.items()}
    assert labels["x_max"] == labels["briggs_rural unique peak"] == "proved"
    assert (labels["screen3"], labels["lid"]) == ("stated", "checked numerically")
    assert labels["martin unique peak"] == "proved in part"
    assert any("not unique" in line for line in outcomes["maduemezia unique peak"]["remarks"])


@pytest.mark.parametrize(
    ("name", "file", "old", "new"),
    [
        (
            "x_max",
            "symplume_generated/x_max.py",
            "x_max = np.power(",
            "x_max = 1.0000001 * np.power(",
        ),
        pytest.param(
            "ragland",
            "symplume_generated/ragland.py",
            "(0.14, 0.89, 0.73, 0.55)",
            "(0.14, 0.89, 0.7300001, 0.55)",
            marks=pytest.mark.slow,
        ),
        ("air", "symplume_generated/air.py", "import numpy", "import nothing"),
        (
            "x_max",
            "symplume/derivations/results/x_max.py",
            "sqrt(b / (b + d))",
            "sqrt(d / (b + d))",
        ),
    ],
)
def test_a_changed_digit_or_a_wrong_step_fails_and_is_named(copy, name, file, old, new):
    copy.change(file, old, new)
    run = copy.run(f"verify {name} weather")
    assert run.status == 1
    assert re.search(rf"^FAILED {name}\b", run.out, re.MULTILINE)
    assert re.search("^ok +weather", run.out, re.MULTILINE)


def test_a_wrong_step_fails_even_after_generating_again(copy, python):
    copy.change("symplume/derivations/results/plume.py", "{y: 0}", "{y: sigma_y}")
    source = "from symplume.emit.code.python import module_source; import symplume as sp"
    write = "open('symplume_generated/plume.py', 'wb').write"
    Path("again.py").write_text(
        f"{source}; {write}(module_source(sp.derivation('plume')).encode())"
    )
    assert python("again.py").status == 0
    assert "by evaluation of the model: centreline" in copy.run("verify plume").out


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("peak_condition", "peak: peak.replace", "peak: 7 * peak.replace"),
        ("isopleth", "name=half_width,", "name=half_width, form=42 * sigma_y,"),
    ],
)
def test_a_boxed_result_cannot_be_typed_over(copy, name, old, new):
    copy.change(f"symplume/derivations/results/{name}.py", old, new)
    run = copy.run(f"verify {name}")
    assert run.status == 1
    assert re.search(rf"{name}, step \d+ is false", run.out)


def test_a_term_added_to_the_point_source_is_never_dropped(copy, folder):
    copy.change(
        "symplume/model/plume.py",
        "Q / u * bell(y, sigma_y)",
        "Q / u * bell(y, sigma_y) * exp(-x / (1000 * u))",
    )
    for line in ("generate --out new", "show peak_condition"):
        run = copy.run(line)
        assert run.status != 0
        assert "plume.free fails: x is not an argument" in run.err
    assert not (folder / "new").exists()


def test_the_lid_does_not_outlive_the_grounds_reflection(copy):
    copy.change("symplume/model/plume.py", "FREE.subs(H, -H)", "FREE.subs(H, -H) / 2")
    run = copy.run("verify lid x_max")
    assert "lid, step 1 is false: The ground reflects all" in run.out
    assert re.search("^ok +x_max", run.out, re.MULTILINE)


def test_a_result_without_a_check_fails():
    work = sp.derivation("x_max")
    unchecked = [function._replace(check=None) for function in work.functions]
    outcome = check_module(Derivation("", name="x_max", functions=unchecked), x_max)
    assert "x_max has no check" in outcome.failures


@pytest.mark.slow
def test_generating_needs_no_generated_code_and_ignores_the_hash_seed(copy, folder):
    shutil.rmtree(folder / "symplume_generated")
    (folder / "symplume_generated").mkdir()
    (folder / "symplume_generated/__init__.py").write_text("this is broken(")
    assert copy.run("generate --out . --verify", PYTHONHASHSEED="1").status == 0
    with (folder / "latex/lid.tex").open("a") as file:
        file.write("%")
    run = copy.run("generate --out . --check", PYTHONHASHSEED="2")
    assert (run.status, run.out.splitlines()[:-1]) == (1, [f"{Path('latex/lid.tex')}: differs"])


ADDITIONS = {
    "model/schemes/plain.py": """
from symplume.model.curves import Scheme, table
from symplume.model.power_law import SIGMA_Y, SIGMA_Z

SCHEME = Scheme(
    name="plain",
    title="Plain power laws",
    source="An example",
    fitted=(100, 10_000),
    sigma_y=table(SIGMA_Y, D="0.14 0.89"),
    sigma_z=table(SIGMA_Z, D="0.73 0.55"),
)
""",
    "model/models/unbounded.py": """
from symplume.model.plume import FREE, Model

MODEL = Model("unbounded", "A plume with no ground", "An example", FREE)
""",
    "derivations/results/by_height.py": """
'''How χ falls with the plume's height.'''

from functools import cache

import mpmath

from symplume.derivations.results.plume import centreline
from symplume.derivations.start import start
from symplume.steps.derivation import Derivation
from symplume.model.symbols import H, Q, quantity, sigma_y, sigma_z, u
from symplume.oracle import gaussian as oracle
from symplume.oracle.check import Check

fall = quantity("fall", "f", "g/m⁴", "derivative of χ by H", kind="real")


@cache
def derive() -> Derivation:
    work = start(__name__, __doc__, "Derived here")
    step = work.conclude(work.differentiate(centreline(), H, "Differentiate.", name=fall))
    check = Check("numeric differentiation", _reference)
    work.generate("fall", "Derivative of χ by H", (Q, u, H, sigma_y, sigma_z), [step], check)
    return work


def _reference(H, **rest):
    return mpmath.diff(lambda at: oracle.centreline(H=at, **rest), H)
""",
}


@pytest.mark.slow
def test_a_new_scheme_model_or_result_is_one_file(copy, folder):
    for name, text in ADDITIONS.items():
        (folder / "symplume" / name).write_text(text, "utf-8")
    for line in ("generate --out .", "verify plain unbounded by_height"):
        run = copy.run(line)
        assert run.status == 0, run.out + run.err
    for name in ("plain", "unbounded", "by_height"):
        assert (folder / f"latex/{name}.tex").exists()
    assert re.search("ok +by_height +proved", run.out)
    line = "peak --scheme plain --stability D --Q 1 --u 1 --H 50 --json --model"
    free, reflected = (copy.run(f"{line} {model}").json for model in ("unbounded", "point"))
    assert free["chi_max"] == pytest.approx(reflected["chi_max"] / 2, rel=1e-10)


def test_a_part_is_checked_as_it_is_made(monkeypatch):
    made, outcome = checked_part("air")
    assert [*made.files] == ["symplume_generated/air.py", "latex/air.tex"]
    assert outcome.passed and outcome.cases
    source = emitted.module_source
    monkeypatch.setattr(
        emitted, "module_source", lambda work: source(work).replace("return ", "return 1.001 * ")
    )
    assert not checked_part("air")[1].passed


def test_generated_code_works_alone(folder, python):
    shutil.copytree(Path(symplume_generated.__file__).parent, folder / "elsewhere")
    names = [path.stem for path in (folder / "elsewhere").glob("*.py")]
    modules = ", ".join(f"elsewhere.{name}" for name in names)
    loaded = python("-c", f"import sys, {modules}; print(*sys.modules)").out.split()
    assert "numpy" in loaded
    assert {"symplume", "symplume_generated", "sympy", "mpmath"}.isdisjoint(loaded)


def test_the_traps_of_lambdify():
    assert briggs_rural.linear_slopes([1, 2], 0.22, 0.0001, 0.2)[1].tolist() == [0.2, 0.2]
    assert briggs_rise.buoyancy_flux(2, 10, [280, 400], 300)[0] == 0
    assert briggs_rise.gradual(np.array([100]), 27, 2) == briggs_rise.gradual(100.0, 27.0, 2.0)
    with np.errstate(all="raise"):
        assert np.isfinite(screen3.mixed_plume(2, 30, 1, 10, [293, 400], 293, 0.15)).all()


def test_closed_forms_are_embabys():
    worst = sp.derivation("u_worst").results
    names = {symbol.name: symbol for symbol in worst["H_worst"].free_symbols}
    b, d, h_s = (names[name] for name in ("b", "d", "h_s"))
    assert sympy.simplify(worst["H_worst"] - h_s * (b + d) / d) == 0


@pytest.mark.slow
@pytest.mark.parametrize("name", entries())
def test_a_derivation_renders_in_the_terminal_and_in_jupyter(cli, name):
    work = sp.derivation(name)
    assert all(step.reason.endswith(".") for step in work.steps)
    assert work._repr_markdown_().count("$$") >= 2 * len(work.steps) > 0
    assert work.title in cli("show", name).out


@pytest.mark.slow
def test_all_the_latex_compiles_within_the_page(cli, folder, typeset):
    assert cli("latex --out all.tex").status == 0
    text = (folder / "all.tex").read_text()
    assert text.count(r"\section{") == len(entries())
    assert r"\boxed" in text
    typeset(folder / "all.tex")


def test_the_committed_latex_compiles(folder, typeset):
    shutil.copytree(REPOSITORY / "generated" / "latex", folder / "latex")
    typeset(folder / "latex/derivations.tex")

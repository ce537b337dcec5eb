"""The calculator on the page of a model or a scheme: its form, and the script that it computes by.

No formula is typed here. The search and the model come from the generator that writes C and
Fortran, and the closed forms are the page's own results. calculator.js only reads and shows.
"""

import json
import math
import re
from collections.abc import Iterator, Sequence
from html import escape
from typing import NamedTuple

from sympy import Basic, Expr, Symbol

from symplume.api import exports
from symplume.api.derive import with_its_values
from symplume.api.schemes import model_of
from symplume.api.worked_numbers import on_curves
from symplume.apps.chapters import Chapter
from symplume.emit.code import javascript
from symplume.emit.pages import html, notation, prose, worked
from symplume.emit.pages.book import Book
from symplume.emit.pages.equation import NamedPart
from symplume.emit.pages.page import Page
from symplume.emit.pages.prose import Maths
from symplume.emit.pages.results import PrintedResult, unit_of
from symplume.model.curves import Span
from symplume.model.symbols import QUANTITIES, H, Q, u, z
from symplume.numeric.models import PlumeModel
from symplume.numeric.schemes import SchemeLike
from symplume.steps.step import Step

_USUAL_SCHEME = "briggs-rural"
# What each result is, by its name. On a model's page, χ_max for power laws is called chi_top.
_SHOWN = {"x_max": "x_max", "chi_max": "chi_max", "chi_top": "chi_max"}
_SLOT = re.compile(r"<mtext>@(\d+)@+</mtext>")


class Calculator(NamedTuple):
    form: str = ""  # HTML
    script: str = ""  # empty if the model cannot be computed in a browser


class _Field(NamedTuple):
    symbol: Symbol
    spelling: str
    meaning: str
    unit: str | None
    value: float

    @property
    def sign(self) -> str:
        """What calculator.js requires of an entry."""
        if self.symbol.is_positive:
            return "positive"
        return "nonnegative" if self.symbol.is_nonnegative else "any"


def calculator(
    chapter: Chapter, writer: html.HtmlWriter, schemes: Sequence[SchemeLike]
) -> Calculator:
    """`schemes` are offered beside the chapter's own, on the page of a model that has σ."""
    model = chapter.model
    if model is None:
        return Calculator()
    offered: list[SchemeLike | None] = [chapter.scheme]
    if not model.model.uses_sigma:
        offered = [None]
    elif not chapter.is_scheme:
        given = [one for one in (chapter.scheme, *schemes) if one is not None] or [_USUAL_SCHEME]
        offered = [*{model_of(one).title: one for one in given}.values()]
    pages = [page for page in writer.book.pages if page.work in (chapter.maxima, chapter.work)]
    fields, forms = _fields(model), _ClosedForms(pages[::-1], writer, model)
    try:
        plumes = ",\n".join(_plume(model, scheme, forms) for scheme in offered)
    except ValueError as lacking:
        return Calculator(f"<p>There is no calculator for it: {escape(str(lacking))}.</p>", "")
    members = {
        "chiUnit": json.dumps(model.chi_unit),
        "parameters": json.dumps([symbol.name for symbol in model.model.parameters]),
        "slots": json.dumps(forms.slot_names()),
        "forms": f"[{', '.join(forms.scripts)}]",
        "plumes": f"[{plumes}]",
    }
    return Calculator(
        _form(fields, offered, forms.markup), f"const CALCULATOR = {_object(members)};\n"
    )


def _object(members: dict[str, str]) -> str:
    return "{\n" + ",\n".join(f"{name}: {text}" for name, text in members.items()) + "\n}"


def _fields(model: PlumeModel) -> list[_Field]:
    stated = model.model
    values = {Q: 100.0, u: 5.0, H: 50.0, z: 0.0}
    if not stated.uses_z:
        del values[z]
    values |= with_its_values(model).parameters
    fields = []
    for symbol, value in values.items():
        spelling, unit, meaning = stated.describe(symbol)
        meaning = "height of the receptor" if symbol == z else meaning
        fields.append(_Field(symbol, spelling, meaning or "parameter", unit, value))
    return fields


def _plume(model: PlumeModel, scheme: SchemeLike | None, forms: "_ClosedForms") -> str:
    """The model on one scheme, and the closed forms that apply on each stretch of its curves."""
    members = {"code": exports.javascript(scheme, model)}
    if scheme is None:
        stretches = [{"stability": None, "start": 0, "end": None, **forms.applicable(None)}]
    else:
        curves = model_of(scheme)
        members["range"] = json.dumps(curves.range_statement)
        stretches = [
            {
                "stability": stability,
                "start": span.start,
                "end": span.end if math.isfinite(span.end) else None,
                **forms.applicable(span),
            }
            for stability in curves.classes
            for span in curves.spans(stability)
        ]
    members["stretches"] = json.dumps([one for one in stretches if one["forms"]])
    return _object(members)


class _ClosedForms:
    """The page's formulas for x_max and χ_max, as MathML with a numbered slot for each number."""

    def __init__(self, pages: Sequence[Page], writer: html.HtmlWriter, model: PlumeModel) -> None:
        self.pages, self.writer = pages, writer
        self.slots: dict[Expr, int] = {}
        self.markup: list[str] = []
        self.scripts: list[str] = []
        self._numbers: dict[tuple[Step, tuple[NamedPart, ...]], int] = {}
        # A page may call a parameter by the user's spelling or by its name in the code.
        self._fields = {name: name for name in ("Q", "u", "H")} | model.symbols
        self._fields |= {name.rstrip("_"): name for name in model.symbols.values()}

    def _field(self, part: Expr) -> str | None:
        return self._fields.get(part.name.rstrip("_")) if part.is_Symbol else None

    def slot_names(self) -> list[str | None]:
        """For each slot, the field that fills it; None if the curves or a formula do."""
        return [*map(self._field, self.slots)]

    def applicable(self, span: Span | None) -> dict[str, object]:
        """The forms of the first page that has any for these curves, and the values of the
        coefficients by their slots."""
        for page in self.pages:
            coefficients, excluded = on_curves(page.work, span) if span else ({}, frozenset())
            numbers = []
            for result in page.results:
                if str(result.step.left) in _SHOWN and excluded.isdisjoint(result.step.ancestry):
                    entered = filter(self._field, result.symbols)
                    names, missing = result.working({*entered, *coefficients})
                    if not missing:
                        numbers.append(self._number(page, result, names))
            if numbers:
                ordered = sorted(coefficients, key=str)
                values = {self._slot(symbol): coefficients[symbol] for symbol in ordered}
                return {"forms": numbers, "values": values}
        return {"forms": []}

    def _slot(self, part: Expr) -> int:
        return self.slots.setdefault(part, len(self.slots))

    def _number(self, page: Page, result: PrintedResult, names: Sequence[NamedPart]) -> int:
        """The form's place among `markup` and `scripts`, to which it is added if it is new."""
        key = (result.step, tuple(names))
        if key not in self._numbers:
            self._numbers[key] = len(self.markup)
            own = NamedPart(result.step.left, result.equation.right)
            inner = [name for name in reversed(names) if str(name.name) not in _SHOWN]
            parts: list[Expr] = []
            self.markup.append(self._template(page, result, [own, *inner], parts))
            lines = [*names, *((part, part) for part in dict.fromkeys(parts)), own]
            members = {
                "name": json.dumps(_SHOWN[str(own.name)]),
                "holds": self._function(result.condition),
                "lines": f"[{', '.join(self._line(*line) for line in lines)}]",
            }
            self.scripts.append(_object(members))
        return self._numbers[key]

    def _function(self, formula: Basic) -> str:
        arguments = sorted(formula.free_symbols, key=str)
        slots = json.dumps([*map(self._slot, arguments)])
        return f"{{slots: {slots}, compute: {javascript.function(arguments, formula)}}}"

    def _line(self, name: Expr, formula: Expr) -> str:
        return f"{{result: {self._slot(name)}, ...{self._function(formula)}}}"

    def _template(
        self, page: Page, result: PrintedResult, lines: Sequence[NamedPart], parts: list[Expr]
    ) -> str:
        """Any part of a formula that is shown as one number is added to `parts`."""

        def slot(part: Expr) -> str:
            if not part.is_Symbol:
                parts.append(part)
            return rf"\text{{@{self._slot(part):@<7}}}"  # as wide as a number of six figures

        def formulas(room: float) -> Iterator[str]:
            for name, formula in lines:
                value = slot(name) + worked.after_number(unit_of(page.work, name))
                yield worked.three_forms(
                    name, formula, result.equation.printer, slot, [value], room
                )

        display = html.display(lambda room: [*formulas(room)])
        display = _SLOT.sub(r'<mrow data-slot="\1"></mrow>', display)
        number = self.writer.words([result.step])
        return f'<div class="line" data-form="{len(self.markup)}" hidden>{display}{number}</div>'


def _form(
    fields: Sequence[_Field], schemes: Sequence[SchemeLike | None], closed_forms: Sequence[str]
) -> str:
    controls = [_input(field, index) for index, field in enumerate(fields)]
    if len(schemes) > 1:
        titles = (model_of(scheme).title for scheme in schemes if scheme is not None)
        options = "".join(f"<option>{escape(title)}</option>" for title in titles)
        controls.append(_select("scheme", "dispersion scheme", options))
    if schemes != [None]:
        controls.append(_select("stability", "stability class", ""))
    x_max, chi_max = map(html.sentence, ("x_max", "chi_max"))
    return f"""<form class="calculator" novalidate autocomplete="off">
<div class="fields">{"".join(controls)}</div>
<div class="answer" role="status">
<p id="maximum">The maximum is <span>{chi_max} = <output id="chi_max"></output></span>
at <span>{x_max} = <output id="x_max"></output>.</span></p>
<p id="remark"></p></div>
<figure id="curve"></figure>
{"".join(closed_forms)}
<p id="method"></p>
<noscript><p>The calculator needs JavaScript.</p></noscript>
</form>"""


def _input(field: _Field, index: int) -> str:
    name = field.symbol.name
    letter = Maths(notation.symbol(field.spelling, QUANTITIES.get(field.symbol)))
    unit = [" (", *prose.unit(field.unit), ")"] if field.unit else []
    caption = html.HtmlWriter(Book()).words([letter, ", ", *prose.recognise(field.meaning), *unit])
    keys = "text" if field.sign == "any" else "decimal"  # a phone's decimal pad has no minus
    return (
        f'<p><label for="field{index}">{caption}</label>'
        f'<input id="field{index}" name="{escape(name)}" value="{field.value:.12g}" '
        f'inputmode="{keys}" data-sign="{field.sign}" aria-describedby="fault{index}">'
        f'<span class="fault" id="fault{index}" aria-live="polite"></span></p>'
    )


def _select(name: str, caption: str, options: str) -> str:
    return f'<p><label for="{name}">{caption}</label><select id="{name}">{options}</select></p>'

"""The audit of the literature, as the handbook's page of errata."""

from html import escape

from sympy import Expr, Tuple

from symplume.apps.audit import page as audit
from symplume.apps.audit.judging import DIFFERS, AuditItem, Erratum
from symplume.apps.handbook import search
from symplume.apps.handbook.frame import frame
from symplume.emit.pages.glossary import spellings
from symplume.emit.pages.html import HtmlWriter, display, label, sentence
from symplume.emit.pages.line_breaks import equation
from symplume.emit.pages.tex import Printer
from symplume.model.symbols import QUANTITIES


def errata(writer: HtmlWriter) -> tuple[str, list[search.SearchEntry]]:
    """The page, and what the search box can find in it."""
    found = audit.run_audit()
    meanings = (f"<li>{label(name)} {escape(means)}</li>" for name, means in audit.MEANINGS.items())
    parts = [
        f"<h1>Errata</h1><p>{escape(audit.FAIRNESS)} {escape(audit.tally(found))}</p>",
        f'<ul class="plain">{"".join(meanings)}</ul>',
    ]
    entries = []
    for number, (source, findings) in enumerate(found.items()):
        errors, others = [], []
        for index, finding in enumerate(findings):
            anchor = f"F{number}-{index}"
            line = f'<li id="{anchor}">{_item(finding, writer)}</li>'
            if finding.verdict != DIFFERS:
                others.append(line)
                continue
            errors.append(line)
            title = f"Erratum: {source.partition(',')[0]}, {finding.item}"
            text = f"errata misprint {finding.detail}"
            where = f"Errata · {source}"
            entries.append(
                search.SearchEntry(f"errata.html#{anchor}", title, where, search.ERRATUM, text=text)
            )
        parts += [
            f'<h2>{escape(source)}</h2><ul class="findings">{"".join(errors)}</ul>',
            f"<details><summary>{len(others)} other items</summary>"
            f'<ul class="findings">{"".join(others)}</ul></details>',
        ]
    return frame("Errata", "\n".join(parts)), entries


def _item(finding: AuditItem, writer: HtmlWriter) -> str:
    heading = f"<b>{sentence(finding.item)}</b> {label(finding.verdict)}"
    formulas = _formulas(finding.erratum) if finding.erratum else ""
    return f"{heading}{formulas}<p>{sentence(finding.detail)} {_link(finding, writer)}</p>"


def _formulas(erratum: Erratum) -> str:
    """The formula as the source prints it, above the formula as it is derived."""
    symbols = sorted(Tuple(erratum.left, erratum.printed, erratum.derived).free_symbols, key=str)
    printer = Printer(spellings(symbols, QUANTITIES.get))

    def shown(right: Expr) -> str:
        return display(lambda room: [equation([erratum.left], "=", right, printer, room)])

    return (
        f'<dl class="erratum"><dt>As printed</dt><dd>{shown(erratum.printed)}</dd>'
        f"<dt>As derived</dt><dd>{shown(erratum.derived)}</dd></dl>"
    )


def _link(finding: AuditItem, writer: HtmlWriter) -> str:
    """To our step, or else to the page that bears on it; nothing if the handbook has neither."""
    if finding.step and writer.link(finding.step):
        return f"See our equation {writer.words([finding.step])}."
    for page in writer.book.pages:
        if page.is_built_in and page.key == finding.page:
            return f'See <a href="{page.key}.html">{writer.words(page.title)}</a>.'
    return ""

"""The audit of the literature, as the handbook's page of errata."""

from html import escape

from symplume.apps.audit import page as audit
from symplume.apps.audit.judging import DIFFERS, Finding
from symplume.apps.handbook import search
from symplume.apps.handbook.frame import frame
from symplume.emit.pages.html import Writer, label, sentence


def errata(writer: Writer) -> tuple[str, list[search.Entry]]:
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
                search.Entry(f"errata.html#{anchor}", title, where, search.ERRATUM, text=text)
            )
        parts += [
            f'<h2>{escape(source)}</h2><ul class="findings">{"".join(errors)}</ul>',
            f"<details><summary>{len(others)} other items</summary>"
            f'<ul class="findings">{"".join(others)}</ul></details>',
        ]
    return frame("Errata", "\n".join(parts)), entries


def _item(finding: Finding, writer: Writer) -> str:
    heading = f"<b>{sentence(finding.item)}</b> {label(finding.verdict)}"
    return f"{heading}<br>{sentence(finding.detail)}"

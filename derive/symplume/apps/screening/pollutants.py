"""Which rows of an inventory are of the wanted pollutant."""

import difflib
import re

from symplume.apps.screening.fields import LABELS
from symplume.apps.tables.findings import Finding, Severity, note
from symplume.apps.tables.headers import POLLUTANT, field_of, key
from symplume.apps.tables.numbers import is_blank
from symplume.apps.tables.sheet import Column, Sheet

_SYNONYMS = (  # the numbers are CAS's
    "so2 sulfurdioxide 7446095",
    "sox sulfuroxides oxidesofsulfur",
    "no2 nitrogendioxide 10102440",
    "nox nitrogenoxides oxidesofnitrogen",
    "co carbonmonoxide 630080",
    "co2 carbondioxide 124389",
    "voc vocs volatileorganiccompounds",
    "nh3 ammonia 7664417",
    "h2s hydrogensulfide 7783064",
    "hcl hydrogenchloride hydrochloricacid 7647010",
    "hf hydrogenfluoride hydrofluoricacid 7664393",
    "pb lead 7439921",
    "hg mercury 7439976",
    "benzene c6h6 71432",
    "formaldehyde hcho 50000",
)
_USUAL = {name: names[0] for names in map(str.split, _SYNONYMS) for name in names}
_MOST_LISTED = 200


class NearMiss(Finding):
    """Rows were skipped whose pollutant has a name like that of the wanted one."""


def substance(cell: object) -> str:
    """One name for all the known names of a pollutant, and for "S02" typed with a zero."""
    name = key(re.sub(r"^0+|\.0$", "", str(cell).strip())).replace("sulph", "sulf")
    return _USUAL.get(name) or _USUAL.get(name.replace("0", "o"), name)


def _resembles(text: str, wanted: str) -> bool:
    name = substance(text)
    if name in _USUAL and wanted in _USUAL:
        return name.replace("x", "2") == wanted.replace("x", "2")
    names = [wanted, *(one for one in _USUAL if _USUAL[one] == wanted)]
    words = map(substance, re.findall(r"[^\W_]+(?:\.\d)?", text))
    return not name or wanted in words or bool(difflib.get_close_matches(name, names, 1, 0.8))


def _find_pollutant_column(sheet: Sheet) -> None:
    """A column under an unknown header is the pollutant's if its cells name pollutants."""
    for at in sheet.spare():
        cells = {row.cells[at] for row in sheet.rows}
        names = {key(cell) for cell in cells if isinstance(cell, str)} - {"no"}
        known = [name for name in names if re.fullmatch(POLLUTANT, name)]
        # One name is enough only if it is a formula: "CO" may be a state, and "lead" a product.
        has_formula = any(re.search(r"\d|^[sn]ox$", name) for name in known)
        if len(known) > 1 or (has_formula and len(names) > 1 and not any(map(is_blank, cells))):
            field = next(field for field in LABELS if field.name == "pollutant")
            sheet.columns["pollutant"] = Column(at, sheet.header[at], field)
            return


def _code_or_name(sheet: Sheet, wanted: str) -> None:
    """Of a column of codes and one of names, take the one that holds the wanted pollutant."""
    column = sheet.columns["pollutant"]
    rivals = [at for at in sheet.spare() if field_of(sheet.header[at], [column.field])]

    def matches(at: int) -> int:
        return sum(substance(row.cells[at]) == substance(wanted) for row in sheet.rows)

    if rivals:
        at = max([column.position, *rivals], key=matches)
        sheet.columns["pollutant"] = Column(at, sheet.header[at], column.field)


def _listed(texts: list[str]) -> str:
    listed = ", ".join(repr(text[:40]) for text in texts[:_MOST_LISTED])
    return f"{listed} and {len(texts) - _MOST_LISTED} more" if len(texts) > _MOST_LISTED else listed


def other_pollutants(sheet: Sheet, wanted: str | None, mixed: bool) -> set[int]:
    """The numbers of the rows that are not of the wanted pollutant."""
    if "pollutant" not in sheet.columns:
        _find_pollutant_column(sheet)
    if "pollutant" not in sheet.columns:
        title = key(sheet.columns["Q"].header) if "Q" in sheet.columns else ""
        if wanted and not re.search(rf"{key(wanted)}(?!\d)", title):
            raise ValueError(
                f"{sheet.path}: no column names the pollutant; leave out --pollutant, or name one "
                'with --column "pollutant=HEADER"'
            )
        return set()
    if wanted:
        _code_or_name(sheet, wanted)
    cells = {row.number: sheet.cell(row, "pollutant") for row in sheet.rows}
    keys = {cell: substance(cell) for cell in dict.fromkeys(cells.values()) if not is_blank(cell)}
    names = ", ".join({name: str(cell).strip() for cell, name in keys.items()}.values())[:300]
    if wanted is None:
        if len({*keys.values()}) > 1 and not mixed:
            title = sheet.columns["pollutant"].header
            raise ValueError(
                f"{sheet.path}: column {title!r} has several pollutants: {names}; choose one with "
                f'--pollutant (or, if they are not pollutants, use --ignore "{title}")'
            )
        return set()
    chosen = substance(wanted)
    if chosen not in keys.values():
        raise ValueError(f"--pollutant: {sheet.path} has no {wanted!r}, but {names}")
    same = [str(cell) for cell in keys if keys[cell] == chosen and key(str(cell)) != key(wanted)]
    others = [str(cell) for cell in keys if keys[cell] != chosen]
    near = [text for text in others if _resembles(text[:80], chosen)]
    if same:
        sheet.notes.append(note(f"taken as {wanted}: {_listed(same)}"))
    if others:
        sheet.notes.append(note(f"skipped as other pollutants: {_listed(others)}"))
    if near:
        text = f"skipped, but may be {wanted} (if so, rename them): {_listed(near)}"
        sheet.notes.append(NearMiss(text, Severity.WARNING))
    return {number for number, cell in cells.items() if keys.get(cell, chosen) != chosen}

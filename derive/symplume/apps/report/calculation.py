"""The screening report: a summary, and each source's worst case worked out."""

import math
import re
from collections.abc import Callable, Sequence

from symplume.apps.report.worksheet import work_through
from symplume.apps.screening.assessment import CAVEAT, ClassResult, Result, Settings
from symplume.apps.screening.output import MICROGRAMS
from symplume.apps.screening.sources import Source
from symplume.emit.pages import latex, latex_tables
from symplume.emit.pages.escape import text
from symplume.emit.pages.notation import number
from symplume.emit.pages.prose import recognise
from symplume.emit.pages.references import references
from symplume.model import screen3
from symplume.model.schemes import built_in

MOST_WORKED = 50  # sources; a longer table is summarised whole, and its worst are worked out
_UNIT = r"$\mu$g/m$^3$"


def _micrograms(value: float, digits: int = 5) -> str:
    return rf"${number(value * MICROGRAMS, digits)}$~{_UNIT}"


def _decimals(values: Sequence[float], limit: float | None = None) -> int:
    """Four figures of the largest and three of the smallest, each on its side of the limit."""
    sizes = [math.floor(math.log10(value)) for value in values if value > 0] or [0]
    places = max(0, min(max(3 - max(sizes), 2 - min(sizes)), 6 - max(sizes), 6))
    while places < 9 and limit and any((round(v, places) > limit) != (v > limit) for v in values):
        places += 1
    return places


def _fixed(value: float, places: int) -> str:
    """What would round to nothing keeps two figures."""
    return f"{value:.{places}f}" if round(value, places) or not value else f"${number(value, 2)}$"


def _table(caption: str, columns: dict[str, list[str]], first: str = "l") -> str:
    """A title's lines are parted by |."""
    header = [
        r"\begin{tabular}[b]{@{}r@{}}" + title.replace("|", r"\\") + r"\end{tabular}"
        for title in columns
    ]
    rows = [[*row] for row in zip(*columns.values(), strict=True)]
    return latex_tables.over_pages(header, rows, first + "r" * (len(header) - 1), caption)


def _weather(worst: Sequence[ClassResult | Result]) -> dict[str, list[str]]:
    return {
        "$u_{10}$|(m/s)": [f"{one['u10']:.2f}" for one in worst],
        "$H$|(m)": [f"{one['H']:.1f}" for one in worst],
        "$x$|(m)": [f"{one['x_max']:.0f}" for one in worst],
    }


def _conclusion(result: Result, settings: Settings, z: float | None) -> str:
    is_near_limit = settings.limit and abs(result["chi_total"] / settings.limit - 1) < 1e-4
    digits = 9 if is_near_limit else 5
    where = f" ${number(z, 6)}$~m above the ground" if z else ""
    product = ""
    if settings.factor != 1:
        product = rf"${number(settings.factor)} \times {{}}${_micrograms(result['chi_1h'])} $=$ "
    sentences = [
        f"The worst {settings.period} concentration{where} is {product}"
        rf"{{\bfseries\boldmath {_micrograms(result['chi_max'], digits)}}}, "
        rf"{result['x_max']:.0f}~m downwind, in class "
        rf"{result['stability']} with a wind of {result['u10']:.2f}~m/s at 10~m."
    ]
    if result["status"] == "boundary":
        sentences.append("It lies at an end of the distances searched.")
    elif result["status"] != "ok":
        sentences.append("It lies beyond the distances that the curves were fitted for.")
    if settings.certify and result["uncertified"]:
        sentences.append(f"It could not be certified: {text(result['uncertified'])}.")
    elif settings.certify:
        bound = _micrograms(result["chi_bound"], 6)
        sentences.append(f"Certified: nothing in range is above {bound}.")
    if settings.background:
        sentences.append(
            f"With the background of {_micrograms(settings.background)} it is "
            f"{_micrograms(result['chi_total'], digits)}."
        )
    if settings.limit is not None:
        sentences.append(
            rf"Against the limit of {_micrograms(settings.limit, 9)} the source "
            rf"\textbf{{{'passes' if result['verdict'] == 'pass' else 'fails'}}}."
        )
        if math.isnan(result["lowest_h_s"]):
            sentences.append("No stack up to 1000~m passes.")
        else:
            sentences.append(f"The lowest stack that passes is {result['lowest_h_s']:.1f}~m.")
    return " ".join(sentences)


def _section(source: Source, result: Result, settings: Settings) -> str:
    worst = [*result["by_class"].values()]
    values = [one["chi_max"] * MICROGRAMS for one in worst]
    classes = {"class": [*result["by_class"]], **_weather(worst)}
    classes[rf"$\chi$|({_UNIT})"] = [_fixed(value, _decimals(values)) for value in values]
    lines = [
        rf"\keep\section{{{text(source.name[:200])}}}",
        _conclusion(result, settings, source.values.get("z")),
    ]
    if result["assumed"]:
        lines.append(f"\n\\emph{{Assumed.}} {latex.sentence(result['assumed'])}.")
    if result["warning"]:
        lines.append(f"\n\\emph{{Warning.}} {text(result['warning'])}.")
    lines.append(_table(f"The worst {settings.period} value in each class", classes))
    return "\n".join(lines + work_through(source, result).lines)


def _summary(names: Sequence[str], results: Sequence[Result], settings: Settings) -> str:
    """The last concentration in a row is the one that is judged."""
    limit = settings.limit and settings.limit * MICROGRAMS
    own = [result["chi_max"] * MICROGRAMS for result in results]
    totals = [value + settings.background * MICROGRAMS for value in own]
    places = max(_decimals(own), _decimals(totals, limit))
    columns = {
        "source": [text(name[:200], 7) for name in names],
        "class": [result["stability"] for result in results],
        **_weather(results),
        rf"$\chi$|({_UNIT})": [_fixed(value, places) for value in own],
    }
    if settings.background:
        columns[f"with back-|ground|({_UNIT})"] = [_fixed(value, places) for value in totals]
    caption = f"The worst {settings.period} value of each source"
    if settings.limit is not None:
        caption += f", against the limit of {_micrograms(settings.limit, 9)}"
        columns["verdict"] = [result["verdict"] for result in results]
        columns["lowest|stack|(m)"] = [
            f"{result['lowest_h_s']:.1f}".replace("nan", "none") for result in results
        ]
    return _table(caption, columns, r">{\raggedright\arraybackslash}p{0.18\linewidth}")


def _reading(note: str) -> str:
    """How a column was read. Its quoted header stays as typed, and our symbols are typeset."""
    parts = re.split(r"((?<!\w)'.*?'(?!\w))", note, flags=re.DOTALL)
    return "".join(
        text(part) if part.startswith("'") else latex.words(recognise(part, {"d": "d_s"}))
        for part in parts
    )


def _listed(title: str, items: Sequence[str], write: Callable[[str], str] = text) -> list[str]:
    entries = (rf"\hangindent 2em {write(item)}\par" for item in items)
    return [rf"\keep\subsection*{{{title}}}", *entries] if items else []


def screening_report(
    sources: Sequence[Source],
    results: Sequence[Result],
    settings: Settings,
    notes: Sequence[str] = (),
) -> str:
    """The whole document. `notes` say how the input was read."""
    winds = (
        "every wind speed from 1 m/s to each class's limit"
        if settings.winds == "continuous"
        else "SCREEN3's list of wind speeds"
    )
    near, far = map(number, settings.x_range)
    method = (
        "The method is that of EPA's SCREEN3 for flat ground. The maximum is over classes A to "
        f"F, {winds}, and distances from ${near}$~m to ${far}$~m. Angles are in radians."
    )
    if settings.background:
        method += f" The background is {_micrograms(settings.background, 9)}."
    parts = [rf"\textbf{{{text(CAVEAT)}}}", "", method, ""]
    good = [pair for pair in zip(sources, results, strict=True) if pair[0].values]
    if good and len(sources) > 1:
        parts.append(_summary([one.name for one, _ in good], [one for _, one in good], settings))
    if len(good) > MOST_WORKED:
        highest = sorted(range(len(good)), key=lambda index: -good[index][1]["chi_max"])
        good = [good[index] for index in sorted(highest[:MOST_WORKED])]
        parts.append(
            f"The {MOST_WORKED} sources with the highest concentrations are worked out below."
        )
    errors = [f"{source.name[:200]}: {error}" for source in sources for error in source.errors]
    parts += [*_listed("Not computed", errors), *_listed("How the input was read", notes, _reading)]
    parts += [_section(*pair, settings) for pair in good]
    curves = (built_in()[screen3.SCHEME[source.values["land"]]].source for source, _ in good)
    parts += _listed("References", references([screen3.SOURCE, *curves]))
    return latex.document("Screening calculation", parts)

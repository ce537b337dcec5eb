"""Our LaTeX as MathML, by latex2mathml, with the spacing that TeX would add."""

import html
import re
from xml.etree.ElementTree import Element, tostring

from latex2mathml.converter import convert_to_element

from symplume.emit.pages.escape import without_escapes

_TALL = ("mfrac", "mtable", "msqrt")
_BRACES = {r"\lbrace": "{", r"\rbrace": "}"}
_SCRIPTS = ("msub", "msup", "msubsup")


def tree(formula: str) -> Element:
    formula = without_escapes(formula).replace(r"\\[3ex]", r"\\").replace(r"\quad {}", r"\quad ")
    formula = formula.replace(r"\begin{aligned}", r"\begin{array}{rl}").replace(
        "{aligned}", "{array}"
    )
    # latex2mathml leaves one upright letter in italics, and spaces a word's letters apart.
    formula = re.sub(r"\\mathrm\{(\w+)\}", r"\\text{\1}", formula)
    formula = re.sub(r"\\mathit\{(\w+)\}", r"\\textit{\1}", formula)
    root = convert_to_element(formula)
    for node in root.iter():
        node.text = node.text and html.unescape(node.text)
        if node.text in _BRACES:  # latex2mathml knows them only after left and right
            node.tag, node.text = "mo", _BRACES[node.text]
        if node.tag == "mo" and re.fullmatch("[A-Za-z]+|[∞∂]", node.text or ""):
            node.tag = "mi"  # max, lim and erfc, which would be spaced like a plus
    return root


def is_function(node: Element) -> bool:
    head = node[0] if node.tag in _SCRIPTS else node
    if head.tag == "mtext":
        return node.tag == "msub" and head.text in ("I", "J", "K", "Y")  # Bessel's
    is_lamberts = node.tag == "msub" and "".join(node.itertext()) in ("W0", "W−1")
    return head.tag == "mi" and (len(head.text or "") > 1 or node.text == "Γ" or is_lamberts)


def _tighten(node: Element) -> None:
    """A browser pads a bracket that may stretch, and spaces a sign after one like a difference."""
    if node.tag == "msup" and node[0].get("minsize"):  # alone under a power it would not grow
        row = Element("mrow")
        row.extend([node[0], Element("mspace")])
        node[0] = row
    if node.tag not in ("mrow", "mtd"):
        return
    tall = any(part.tag in _TALL or part.text in ("∑", "∫") for part in node.iter())
    for before, part in zip([None, *node], node, strict=False):
        if part.get("fence") and not tall and not part.get("minsize"):
            part.set("stretchy", "false")
        follows = before is not None and (before.text or "") in (*"([{=,→",)
        if part.text == "−" and follows:
            part.attrib = {"lspace": "0", "rspace": "0"}


def mathml(formula: str, display: bool = False) -> str:
    root = tree(formula)
    root.attrib = {"displaystyle": "true"} if display else {}
    for node in [*root.iter()]:
        _as_tex_would(node)
        _tighten(node)
        if node.tag in ("mrow", "mtd", "mstyle"):
            _space_functions(node)
    return tostring(root, encoding="unicode")


def _as_tex_would(node: Element) -> None:
    """Where TeX's defaults and a browser's differ."""
    if node.tag == "mtable":
        node.set("displaystyle", "true")
    elif node.tag == "mi" and re.fullmatch("[Α-Ω]", node.text or ""):
        node.set("mathvariant", "normal")
    elif node.tag in ("msub", "msubsup") and node[0].text in ("∑", "lim"):
        node.tag = "munder" if node.tag == "msub" else "munderover"
    elif node.tag == "mo" and node.text in ("/", "|") and not node.get("fence"):
        node.attrib = {"lspace": "0", "rspace": "0", "stretchy": "false"}
    elif node.tag == "mover":
        node.set("accent", "true")
    elif node.tag == "msup" and node[1].text == "′":  # a prime is raised already
        node.tag = "mrow"
    elif node.tag == "msubsup" and node[2].text == "′":
        primed = Element("mrow")
        primed.extend([node[0], node[2]])
        node.tag, node[:] = "msub", [primed, node[1]]


def _space_functions(row: Element) -> None:
    """A thin space on each side of a function's name, as in 2 ln x."""
    for index in range(len(row) - 1, 0, -1):
        before, after = row[index - 1], row[index]
        opens = after.tag == "mrow" and len(after) > 0 and after[0].tag == "mo"
        is_spaced = not {before.tag, after.tag}.isdisjoint({"mo", "mspace"})
        if not is_spaced and (is_function(after) or (is_function(before) and not opens)):
            row.insert(index, Element("mspace", width="0.167em"))

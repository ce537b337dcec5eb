"""Our LaTeX as MathML, by latex2mathml, with the spacing that TeX would add."""

import html
import re
from xml.etree.ElementTree import Element, tostring

from latex2mathml.converter import convert_to_element

_TALL = ("mfrac", "mtable", "msqrt")
_BRACES = {r"\lbrace": "{", r"\rbrace": "}"}
_SCRIPTS = ("msub", "msup", "msubsup")


def tree(formula: str) -> Element:
    formula = formula.replace(r"\\[3ex]", r"\\").replace(r"\quad {}", r"\quad ")
    formula = formula.replace(r"\begin{aligned}", r"\begin{array}{rl}").replace(
        "{aligned}", "{array}"
    )
    # latex2mathml leaves one upright letter in italics, and spaces a word's letters apart.
    formula = re.sub(r"\\mathrm\{(\w+)\}", r"\\text{\1}", formula)
    formula = re.sub(r"\\mathit\{(\w+)\}", r"\\textit{\1}", formula)
    root = convert_to_element(formula)
    for node in root.iter():
        node.text = node.text and html.unescape(node.text) if node.tag != "mtext" else _words(node)
        if node.text in _BRACES:  # latex2mathml knows them only after left and right
            node.tag, node.text = "mo", _BRACES[node.text]
        if node.tag == "mo" and re.fullmatch("[A-Za-z]+|[∞∂]", node.text or ""):
            node.tag = "mi"  # max, lim and erfc, which would be spaced like a plus
    return root


def _words(node: Element) -> str:
    """A user's name may be in a formula, with the escapes that TeX needs."""
    words = re.sub(r"\\foreign\{\w+\}\{([^{}]*)\}.*?\\allowbreak\{\}", r"\1", node.text or "")
    return html.unescape(words.replace(r"\_", "_"))


def is_function(node: Element) -> bool:
    head = node[0] if node.tag in _SCRIPTS else node
    return head.tag == "mi" and len(head.text or "") > 1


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
        _tighten(node)
        if node.tag in ("mrow", "mtd", "mstyle"):
            for index in range(len(node) - 1, 0, -1):
                before, after = node[index - 1], node[index]
                opens = after.tag == "mrow" and len(after) and after[0].tag == "mo"
                spaced = {before.tag, after.tag} & {"mo", "mspace"}
                if not spaced and (is_function(after) or (is_function(before) and not opens)):
                    node.insert(index, Element("mspace", width="0.167em"))
    return tostring(root, encoding="unicode")

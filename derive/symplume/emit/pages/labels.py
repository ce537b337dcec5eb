"""What each label means, in the words that stand beside it."""

from symplume.steps.step import CHECKED, PROVED, STATED, Step

MEANINGS = {
    PROVED: "it follows from the model by steps that SymPy checked; the model itself is assumed",
    CHECKED: "SymPy cannot check one step, but the result agrees with an independent calculation",
    STATED: "it is the model, a definition or a source's formula, or only puts such together",
}
_STATED_BECAUSE = {
    "assumed": "part of the model, which is assumed; the proofs start from it",
    "defined": "a definition, which needs no proof",
    "stated": "quoted from the source, and not proved",
    "cited": "an argument that SymPy does not check",
}


def explanation(step: Step) -> str:
    """Why this step has its label, as a phrase to follow the label."""
    if step.label == PROVED:
        return "by checked steps from the model, which is assumed"
    if step.label == CHECKED:
        return "one step is not proved, but an independent calculation agrees"
    if step.kind in _STATED_BECAUSE:
        return _STATED_BECAUSE[step.kind]
    if step.is_premise:
        return "the model in another form; the proofs start from it"
    return "it rests on a quoted formula, which is not proved"


def explained(step: Step) -> str:
    return f"{step.label}: {explanation(step)}"

"""Judges the formulas that a user claims for a model, for curves, or for both.

`subject` says what the claims are about and `claim` what each one says. `trials` holds it against
the numeric search, which never sees it. `proof` tries to show that it is an identity, and
`error_bound` bounds a rule of thumb. `judging` turns all that into a `Judgement`.
"""

from symplume.verify.claims.judgement import Judgement
from symplume.verify.claims.judging import judge, judge_file, page_verdicts
from symplume.verify.claims.subject import Subject, subject_of

__all__ = ["Judgement", "Subject", "judge", "judge_file", "page_verdicts", "subject_of"]

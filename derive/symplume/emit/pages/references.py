"""The works that the derivations name as their sources."""

import re
from collections.abc import Iterable

_SECOND_HAND = "Known to us only through a secondary source."
# By the words that name each in a source.
_WORKS = {
    r"Briggs \(1973": "Briggs (1973). Dispersion curves, as given by De Visscher (2014).",
    r"Bultynck": f"Bultynck and Malet (1972). Dispersion curves. {_SECOND_HAND}",
    r"Davidson, J": "Davidson (1990). Journal of the Air and Waste Management Association 40. "
    + _SECOND_HAND,
    r"De Visscher": "De Visscher, A. (2014). Air Dispersion Modeling: Foundations and "
    "Applications. John Wiley & Sons. Chapter 2.",
    r"Eimutis": f"Eimutis and Konicek (1972). Dispersion curves. {_SECOND_HAND}",
    r"Embaby": "Embaby, M., A. B. Mayhoub, K. S. M. Essa and S. Etman (2002). Maximum ground level "
    "concentration of air pollutant. Atmósfera.",
    r"Ermak": f"Ermak (1977). The plume with settling and deposition. {_SECOND_HAND}",
    r"GB/T 3840": f"GB/T 3840-91. National standard of China. {_SECOND_HAND}",
    r"ISCST3": "US Environmental Protection Agency. ISCST3, version 02035.",
    r"lecture slides": "Lecture slides on Gaussian dispersion modelling. No author or date.",
    r"Maduemezia": "Maduemezia, A. Analytic curves for plume model of dispersion of "
    "air pollutants.",
    r"Martin \(1976": "Martin (1976). Dispersion curves, as given in the lecture slides.",
    r"Padmanabhamurty": "Padmanabhamurty, B. and P. Chakrabarty (1993). A comparative study of "
    "maximum ground level concentration of air pollutants using different plume rise formulae and "
    "dispersion parameters. Current Science.",
    r"Ragland \(1975": "Ragland (1975). Dispersion curves, as given by Embaby and others (2002).",
    r"SCREEN3": "US Environmental Protection Agency. SCREEN3, version 13043, with the curves of "
    "the Industrial Source Complex model.",
}


def references(ours: Iterable[str], users: Iterable[str] = ()) -> list[str]:
    """Each work that our sources name, in full. A user's source stands as it is written."""
    found = {f"{source.rstrip('.')}." for source in users if source}
    for source in ours:
        named = {work for words, work in _WORKS.items() if re.search(words, source)}
        # With no year or version it is no work, but says how the page was derived.
        found |= named or ({f"{source}."} if re.search(r"\d", source) else set())
    return sorted(found, key=lambda work: (work.casefold(), work))

"""Pages in order, which know where each equation stands."""

from collections.abc import Sequence

from symplume.derivations.catalogue import derivation, entries
from symplume.emit.pages.equation import PrintedStep
from symplume.emit.pages.page import Page, lay_out, lay_out_start
from symplume.emit.pages.references import references
from symplume.steps.derivation import Derivation
from symplume.steps.step import Step

TITLE = "The Gaussian plume: derivations"


class Book:
    def __init__(self, pages: Sequence[Page] = ()) -> None:
        self.pages = pages
        self._page_of = {one.step: page for page in pages for one in page.equations}
        keys: set[str] = set()
        for page in pages:  # two files of a user's may give their pages one name
            while page.key in keys:
                page.key += "_"
            keys.add(page.key)

    @classmethod
    def of(cls, works: Sequence[Derivation]) -> "Book":
        return cls([*map(lay_out, works)])

    @classmethod
    def standing_alone(cls, works: Sequence[Derivation]) -> "Book":
        """The works, and after them as much of each built-in page as they use."""
        printed = {step for work in works for step in work.steps}
        last_needed: dict[str, int] = {}
        waiting = [*printed]
        while waiting:
            for step in waiting.pop().uses:
                if step in printed or step.derivation not in entries():
                    continue
                steps = derivation(step.derivation).steps[: step.number]
                if step in steps:
                    last_needed[step.derivation] = len(steps)
                    waiting += [one for one in steps if one not in printed]
                    printed.update(steps)
        used = [
            lay_out_start(derivation(name), last_needed[name])
            for name in entries()
            if name in last_needed
        ]
        return cls([*map(lay_out, works), *used])

    def find(self, step: Step) -> Page | None:
        return self._page_of.get(step)

    def page_of(self, work: Derivation) -> Page:
        return next(page for page in self.pages if page.work is work)

    def section(self, page: Page) -> int:
        return self.pages.index(page) + 1

    def number(self, step: Step) -> str:
        """Such as 6.3; 3 in a book of one page; and with its page's name if that is elsewhere."""
        page = self.find(step)
        if page is None:
            return f"{step.derivation} {step.number}"
        return f"{self.section(page)}.{step.number}" if len(self.pages) > 1 else str(step.number)

    def pick(self, which: str) -> tuple[Page, PrintedStep]:
        """An equation by its number, or by its left side; a result goes before a step to it."""
        every = [(page, equation) for page in self.pages for equation in page.equations]
        found = [
            (page, one)
            for page, one in every
            if which in (self.number(one.step), str(one.step.left).strip("_"))
        ]
        found = [(page, one) for page, one in found if one.step.boxed] or found
        if len(found) == 1:
            return found[0]
        numbers = [self.number(one.step) for _, one in found or every]
        if found:
            problem, choice = "is the left side of several", ", ".join(numbers)
        else:
            problem, choice = "is no equation here", f"{numbers[0]} to {numbers[-1]}"
        raise ValueError(f"--equation: {which!r} {problem}; give a number ({choice})")

    def references(self) -> list[str]:
        ours = [page.source for page in self.pages if page.is_built_in]
        return references(ours, [page.source for page in self.pages if not page.is_built_in])

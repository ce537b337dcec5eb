"""Reduces a function to a short list of assignments, for any language."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from sympy import Expr, Pow, Symbol, cse, exp, log, numbered_symbols

from symplume.model.symbols import Chain


def needed(arguments: Iterable[Symbol], chain: Chain, returns: Iterable[Symbol]) -> Chain:
    """The lines that the results need, in order, without those that merely rename."""
    given, wanted = set(arguments), tuple(returns)
    lines = _in_order({name: chain[name] for name in chain if name not in given}, wanted)
    return _inline_aliases(lines, wanted)


def assignments(arguments: Sequence[Symbol], chain: Chain, returns: Sequence[Symbol]) -> Chain:
    """The same after common-subexpression elimination, with its temporaries numbered in order."""
    wanted = tuple(returns)
    named = _in_order(_share_logarithms(needed(arguments, chain, wanted)), wanted)
    taken = {symbol.name for symbol in (*arguments, *named)}

    def temporaries() -> Iterator[Symbol]:
        return (symbol for symbol in numbered_symbols("t", start=1) if symbol.name not in taken)

    common, reduced = cse(list(named.values()), symbols=temporaries())
    shared = _name_temporaries(dict(common), dict(zip(named, reduced, strict=True)))
    lines = _in_order(needed((), shared, wanted), wanted)
    renumbered = dict(
        zip([name for name in lines if name not in named], temporaries(), strict=False)
    )
    return {renumbered.get(name, name): line.xreplace(renumbered) for name, line in lines.items()}


def _in_order(chain: Chain, wanted: tuple[Symbol, ...]) -> Chain:
    """The definitions that the wanted ones use, each just before its first use."""
    position = {name: index for index, name in enumerate(chain)}
    ordered: Chain = {}

    def visit(name: Symbol) -> None:
        if name not in ordered:
            for used in sorted(
                chain[name].free_symbols & position.keys(), key=position.__getitem__
            ):
                visit(used)
            ordered[name] = chain[name]

    for name in wanted:
        visit(name)
    return ordered


def _inline_aliases(chain: Chain, wanted: tuple[Symbol, ...]) -> Chain:
    """Put constants and mere renamings into the formulas that use them."""
    aliases: Chain = {}
    kept: Chain = {}
    for name, formula in chain.items():
        value = formula.xreplace(aliases)
        if value.is_Atom and name not in wanted:
            aliases[name] = value
        else:
            kept[name] = value
    return kept


def _share_logarithms(chain: Chain) -> Chain:
    """A general power costs three logarithms: where one base has several, take its log once."""
    powers = {
        power
        for formula in chain.values()
        for power in formula.atoms(Pow)
        if power.base.is_Symbol and power.base.is_positive and not power.exp.is_number
    }
    logged = {term.args[0] for formula in chain.values() for term in formula.atoms(log)}
    counts = Counter(power.base for power in powers)
    bases = sorted((base for base in counts if counts[base] > 1 or base in logged), key=str)
    names = {base: Symbol(f"ln_{base}") for base in bases}

    def rewritten(formula: Expr) -> Expr:
        formula = formula.xreplace({log(base): name for base, name in names.items()})
        return formula.replace(
            lambda e: e.is_Pow and e.base in names and not e.exp.is_number,
            lambda e: exp(e.exp * names[e.base]),
        )

    logarithms = {name: log(base) for base, name in names.items()}
    return logarithms | {name: rewritten(formula) for name, formula in chain.items()}


def _name_temporaries(common: Chain, named: Chain) -> Chain:
    """Give a temporary the model's name where they coincide, and drop those that save nothing."""
    renamed: Chain = {}
    for name, value in named.items():
        if value in common and value not in renamed:
            renamed[value] = name
    for temporary, value in common.items():
        if temporary not in renamed and value.is_Mul and (-value).is_Symbol:
            renamed[temporary] = value.xreplace(renamed)
    merged = named | {
        renamed.get(temporary, temporary): value
        for temporary, value in common.items()
        if renamed.get(temporary, temporary).is_Symbol
    }
    return {name: value.xreplace(renamed) for name, value in merged.items()}

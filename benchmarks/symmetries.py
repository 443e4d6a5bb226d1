"""Point symmetries against delierium: the generators of a corpus, and a catalogue's dimensions."""

import sys
import tomllib
from pathlib import Path

from harness import Measurement, header, measure, row

DATA = Path(__file__).resolve().parent.parent / "tests" / "data"
WARM_UP = "y'' = y^5 + y'"  # with a sum, since SymPy imports more of itself at the first one
LIMIT = 30.0


def problems(name):
    cases = tomllib.loads((DATA / f"{name}.toml").read_text(encoding="utf-8"))
    return {key: case["problem"] for key, case in cases.items()}


def cartan_generators(texts):
    import cartan as ct

    def work(texts=texts):
        found = [ct.symmetries(ct.System(text)) for text in texts]
        assert all(each.complete for each in found)
        return sum(len([v.components() for v in each.generators]) for each in found)

    work([WARM_UP])
    return work


def cartan_dimensions(texts):
    import cartan as ct

    def work(texts=texts):
        return [str(ct.count_symmetries(ct.System(text)).dimension) for text in texts]

    work([WARM_UP])
    return work


def for_delierium(text):
    """The equations in applied functions, the unknowns and the independent variables."""
    import sympy as sp

    import cartan as ct

    system = ct.System(text)
    xs = list(system.independent)
    us = {u.name: sp.Function(u.name)(*xs) for u in system.dependent}

    def applied(symbol):
        name, _, by = symbol.name.partition("_")
        return us[name].diff(*sp.symbols(list(by))) if name in us and by else us.get(name, symbol)

    equations = [
        e.subs({x: applied(x) for x in e.free_symbols}, simultaneous=True).doit()
        for e in system.equations
    ]
    return equations, list(us.values()), xs


def delierium_work(texts, question):
    from delierium import lie_symmetries

    def work(inputs):
        answers = [lie_symmetries(*arguments) for arguments in inputs]
        if question == "dimensions":
            return [str(answer.dimension) for answer in answers]
        return sum(len(answer.generators()) for answer in answers)

    work([for_delierium(WARM_UP)])
    inputs = [for_delierium(text) for text in texts]
    return lambda: work(inputs)


def total(measurements):
    return Measurement(
        sum(m.seconds for m in measurements), max(m.megabytes for m in measurements), None
    )


def generators(names):
    corpus, finished = problems("symmetries"), []
    header("delierium")
    results = {}
    for name in names or corpus:
        ours = measure(cartan_generators, [corpus[name]])
        theirs = results[name] = measure(delierium_work, [corpus[name]], "generators", limit=LIMIT)
        row(name, ours, theirs)
        if not isinstance(theirs, str):
            finished.append((ours, theirs))
    row(f"the {len(finished)} that delierium finishes", *map(total, zip(*finished, strict=True)))
    if "heat" in results:
        everything = measure(cartan_generators, list(corpus.values()))
        row(f"cartan on all {len(corpus)}, delierium on heat alone", everything, results["heat"])


def dimensions():
    texts = list(problems("catalogue").values())
    ours = measure(cartan_dimensions, texts)
    theirs = measure(delierium_work, texts, "dimensions", limit=1800.0)
    header("delierium")
    row(f"dimensions of the catalogue's {len(texts)} equations", ours, theirs)
    if not isinstance(theirs, str):
        print(f"\nThe two agree on {sum(map(str.__eq__, ours.value, theirs.value))} dimensions.")


if __name__ == "__main__":
    generators(sys.argv[1:])
    if not sys.argv[1:]:
        dimensions()

"""Parts of a proof that are kept, with the cases that they rest on, for use elsewhere."""

from collections import defaultdict
from typing import Any

from pickbound.proofs.linear_search import Name

_LEAST_STEPS = 5


class Lemmas:
    """Follows a depth-first search. Reasons have a bit for each depth, from 1."""

    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}  # of cases
        self._path: list[tuple[int, Name]] = []
        self._taken = [0]  # by depth: a bit for each case on the way
        self._lemmas: list[tuple[list[Name], list[Name]]] = []
        self._watching: dict[int, list[tuple[int, int]]] = defaultdict(list)

    def take(self, depth: int, split: Name, k: int) -> tuple[list[Name], int] | None:
        """Go into a case. Returns the steps and the reasons of a lemma that closes it, if any."""
        number = self._numbers.setdefault(repr([split, k]), len(self._numbers))
        self._path[depth - 1 :] = [(number, [split, k])]
        self._taken[depth:] = [self._taken[depth - 1] | 1 << number]
        others = ~self._taken[depth]
        for given, lemma in self._watching[number]:
            if not given & others:
                reasons = sum(2 << d for d, (case, _) in enumerate(self._path) if given >> case & 1)
                return [["lemma", lemma]], reasons
        return None

    def learn(self, steps: list[Name], reasons: int) -> list[Name]:
        """Returns the steps to write in their place."""
        if len(steps) < _LEAST_STEPS or not reasons:
            return steps
        cases = [case for d, case in enumerate(self._path) if reasons >> d & 2]
        given = sum(1 << number for number, _ in cases)
        for number, _ in cases:
            self._watching[number].append((given, len(self._lemmas)))
        self._lemmas.append(([name for _, name in cases], steps))
        return [["lemma", len(self._lemmas) - 1]]

    def proof(self, steps: list[Name]) -> dict[str, Any]:
        """A lemma that is used once is written out in its place. Unused ones are left out."""
        uses, waiting = [0] * len(self._lemmas), [steps]
        while waiting:
            for _, lemma in (step for step in waiting.pop() if step[0] == "lemma"):
                uses[lemma] += 1
                waiting += [self._lemmas[lemma][1]] * (uses[lemma] == 1)
        shared = {old: new for new, old in enumerate(k for k, n in enumerate(uses) if n > 1)}

        def written(some: list[Name]) -> list[Name]:
            found: list[Name] = []
            for step in some:
                if step[0] != "lemma":
                    found.append(step)
                elif step[1] in shared:
                    found.append(["lemma", shared[step[1]]])
                else:
                    found += written(self._lemmas[step[1]][1])
            return found

        lemmas = [[self._lemmas[k][0], written(self._lemmas[k][1])] for k in shared]
        return {"lemmas": lemmas, "steps": written(steps)}

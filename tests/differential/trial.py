"""Judges what a server makes of a case by what Mesa makes of it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from cases import Case
from mesa import Buffers, Failure, Mesa
from server import Server


@dataclass
class Verdict:
    text: str
    is_fault: bool = True

    def is_like(self, other: "Verdict") -> bool:
        """Whether they differ at most in numbers and details."""
        own, others = (re.sub(r"[\d-]+|;.*", "", v.text)[:60] for v in (self, other))
        return own == others


class Trial:
    def __init__(self, case: Case, drivers: list[Mesa]) -> None:
        self.case, self.drivers = case, drivers
        self.answers: dict[str, Buffers | Failure] = {}

    def references(self) -> Iterator[tuple[str, Buffers]]:
        """The values of each driver that gives any, made when first needed."""
        for mesa in self.drivers:
            if mesa.driver not in self.answers:
                try:
                    self.answers[mesa.driver] = self.case.expected(mesa)
                except Failure as failure:
                    self.answers[mesa.driver] = failure
            answer = self.answers[mesa.driver]
            if not isinstance(answer, Failure):
                yield mesa.driver, answer

    def judge(self, server: Server) -> Verdict:
        first = next(self.references(), None)
        if not first:
            return Verdict(f"OpenGL gave no values: {list(self.answers.values())[-1]}")
        try:
            actual = server.render(self.case.files(), first[1])
        except Failure as failure:
            refusals = self.case.stated_limits(server.backend)
            if any(words in str(failure) for words in refusals):
                return Verdict("refused as the manual says", is_fault=False)
            return Verdict(str(failure))
        differences = []
        for driver, expected in self.references():
            found = self.difference(driver, expected, actual)
            if not found:
                how = f"{driver} alone" if driver != self.drivers[0].driver else driver
                return Verdict(f"agree with {how}", is_fault=False)
            differences.append(found)
        return Verdict("; ".join(differences))

    def difference(self, driver: str, expected: Buffers, actual: Buffers) -> str | None:
        actual = self.case.arranged(expected, actual)
        for name, wanted in expected.items():
            if actual[name].size != wanted.size:
                return f"`{name}` has the shape {actual[name].shape}; {driver} has {wanted.shape}"
            given = actual[name].reshape(wanted.shape)
            wrong = np.argwhere(~self.case.agrees(name, wanted, given))
            if len(wrong):
                at = tuple(wrong[0].tolist())
                return (
                    f"`{name}` differs in {len(wrong)} numbers; "
                    f"at {at} {driver} has {wanted[at]}, not {given[at]}"
                )
        return None

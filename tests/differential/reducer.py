"""Shrinks a case for as long as it fails in the same way.

No edit can make a program ill defined (see `tree`). One that leaves a name undeclared
is undone, because Mesa then refuses the program.
"""

import time
from collections.abc import Callable, Iterator
from random import Random
from typing import Any

from blocks import Block
from datatypes import literal, random_value
from pipeline import Pipeline
from program import Program
from states import State
from tree import Node

# A list, and the content to try in its place. Each is made after the last was judged.
Edit = tuple[list[Any], list[Any]]

OPTIONAL_STATE = ["blend", "stencil", "write_mask", "depth_bias", "cull", "front_face"]


def reduce(
    edits: Callable[[], Iterator[Edit]], still_fails: Callable[[], bool], seconds: float
) -> None:
    deadline, has_shrunk = time.monotonic() + seconds, True
    while has_shrunk:
        has_shrunk = False
        for items, smaller in edits():
            if time.monotonic() > deadline:
                return
            before, items[:] = items[:], smaller
            if still_fails():
                has_shrunk = True
            else:
                items[:] = before


def removals(items: list[Any], least: int = 0) -> Iterator[Edit]:
    """From the end, as uses come after declarations."""
    for size in (4, 1):
        for at in reversed(range(0, len(items), size)):
            rest = items[:at] + items[at + size :]
            if len(rest) >= least and len(items) - len(rest) > size // 4:
                yield items, rest


def program_edits(program: Program) -> Iterator[Edit]:
    for edits in (statement_edits, statement_edits, expression_edits):
        for root in reversed(program.stages.values()):
            yield from edits(root)
    yield from removals(program.resources)
    for resource in program.resources:
        if isinstance(resource, Block):
            yield from removals(resource.members, least=1)
    yield from removals(program.structs)


def pipeline_edits(pipeline: Pipeline) -> Iterator[Edit]:
    yield from removals(pipeline.draws, least=1)
    for root in reversed(pipeline.stages.values()):
        yield from statement_edits(root)
    for link in pipeline.links:
        yield from removals(link.presence)
    yield from program_edits(pipeline)


def statement_edits(node: Node) -> Iterator[Edit]:
    children = node.children
    if node.is_list:
        yield from removals(children)
        for at in reversed(range(len(children))):
            # The body of a branch, loop or case in its place.
            outer = children[at]
            for inner in list(outer.walk())[1:]:
                if inner.is_list and children[at : at + 1] == [outer]:
                    yield children, children[:at] + inner.children + children[at + 1 :]
    for child in reversed(children):
        yield from statement_edits(child)


def expression_edits(node: Node) -> Iterator[Edit]:
    children = node.children
    for at in range(len(children)):
        for smaller in simpler(children[at]):
            yield children, [*children[:at], smaller, *children[at + 1 :]]
            if smaller in children:
                break
        yield from expression_edits(children[at])


def simpler(node: Node) -> Iterator[Node]:
    if node.type and node.children:
        for seed in (0, 1):
            value = random_value(Random(seed), node.type)
            yield Node(literal(node.type, value), type=node.type)
        yield from (own for own in list(node.walk())[1:] if own.type == node.type)


def state_edits(state: State) -> Iterator[Edit]:
    draws = state.draws
    yield from removals(draws, least=1)
    for at in range(len(draws)):
        for key in OPTIONAL_STATE:
            if key in draws[at]:
                smaller = {name: own for name, own in draws[at].items() if name != key}
                yield draws, [*draws[:at], smaller, *draws[at + 1 :]]

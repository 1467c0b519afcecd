"""Read a Pyomo model as templates: one expression for a whole family of rows.

A constraint such as a bus's balance is split into terms, each of which runs over one set (the
lines, the generators, ...) and says which row it adds to. In a term, `v[from_bus[n]]` is replaced
by one scalar stand-in, so that Pyomo can differentiate it once for all lines.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pyomo.core as pyo
from pyomo.core.expr import numeric_expr
from pyomo.core.expr.relational_expr import EqualityExpression
from pyomo.core.expr.template_expr import (
    GetItemExpression,
    IndexTemplate,
    TemplateSumExpression,
    templatize_rule,
)

from opf.model.concrete import one_member_instance
from opf.model.inputs import ModelData

OBJECTIVE = "objective"
Path = tuple[str, ...]  # the pointers followed from a term's own index, such as ("from_bus",)
Paths = dict[int, Path]  # by the id() of an IndexTemplate


class Leaf(NamedTuple):
    component: str
    path: Path


class Term(NamedTuple):
    family: str
    row: Path | None  # None where the family has a single row
    expression: Any


class Family(NamedTuple):
    """Rows of `left - right == 0` or `left - right <= 0`."""

    index_set: str
    is_equality: bool


@dataclass(eq=False)
class Block:
    """All the terms that run over one set."""

    index: str
    terms: list[Term] = field(default_factory=list)
    variables: dict[Leaf, Any] = field(default_factory=dict)
    parameters: dict[Leaf, Any] = field(default_factory=dict)


def stand_in() -> Any:
    variable = pyo.Var()
    variable.construct()
    return variable


class Templates:
    """Build these at import: Pyomo swaps the built-in `sum` meanwhile, which upsets threads."""

    def __init__(self, abstract: pyo.AbstractModel, example: ModelData) -> None:
        self._groups = {name: (example.index_of[key], key) for name, key in example.groups.items()}
        model = one_member_instance(abstract)
        self.variables = {v.name: v.index_set().name for v in model.component_objects(pyo.Var)}
        self.families: dict[str, Family] = {}
        self.blocks: dict[str, Block] = {}
        self._named = {
            named.name: templatize_rule(model, named._rule, named.index_set())
            for named in model.component_objects(pyo.Expression)
        }
        (objective,) = model.component_objects(pyo.Objective)
        self._add(OBJECTIVE, "", templatize_rule(model, objective.rule, None)[0], {})
        for constraint in model.component_objects(pyo.Constraint):
            index = constraint.index_set()
            relation, (row,) = templatize_rule(model, constraint.rule, index)
            is_equality = isinstance(relation, EqualityExpression)
            self.families[constraint.name] = Family(index.name, is_equality)
            left, right = relation.args
            self._add(constraint.name, index.name, left - right, {id(row): ()})

    def _add(self, family: str, index: str, body: Any, outer: Paths) -> None:
        own = []
        for sign, part in _signed_parts(body):
            if not isinstance(part, TemplateSumExpression):
                own.append(sign * part)
                continue
            summand, over = part.template_args()
            ((member,),) = part.template_iters()
            if isinstance(over, GetItemExpression):
                members, key = self._groups[over.args[0].name]
                paths: Paths = {**dict.fromkeys(outer, (key,)), id(member): ()}
                self._add_term(members, Term(family, (key,), sign * summand), paths)
            else:
                self._add_term(over.name, Term(family, None, sign * summand), {id(member): ()})
        if own:
            self._add_term(index, Term(family, (), sum(own)), outer)

    def _add_term(self, index: str, term: Term, paths: Paths) -> None:
        block = self.blocks.setdefault(index, Block(index))
        block.terms.append(term._replace(expression=self._scalar(term.expression, block, paths)))

    def _scalar(self, node: Any, block: Block, paths: Paths) -> Any:
        """`node` with each indexed variable and parameter replaced by the block's stand-in."""
        if isinstance(node, int | float):
            return node
        if not isinstance(node, GetItemExpression):
            return _rebuilt(node, [self._scalar(arg, block, paths) for arg in node.args])
        component, index = node.args
        path = _path(index, paths)
        if component.name in self._named:
            expression, (own_index,) = self._named[component.name]
            return self._scalar(expression, block, {id(own_index): path})
        leaves = block.variables if component.ctype is pyo.Var else block.parameters
        leaf = Leaf(component.name, path)
        if leaf not in leaves:
            leaves[leaf] = stand_in()
        return leaves[leaf]


def _path(index: Any, paths: Paths) -> Path:
    if isinstance(index, IndexTemplate):
        return paths[id(index)]
    pointer, inner = index.args
    return (*_path(inner, paths), pointer.name)


def _signed_parts(node: Any, sign: int = 1) -> Iterator[tuple[int, Any]]:
    if isinstance(node, numeric_expr.SumExpression):
        for arg in node.args:
            yield from _signed_parts(arg, sign)
    elif isinstance(node, numeric_expr.NegationExpression):
        yield from _signed_parts(node.args[0], -sign)
    else:
        yield sign, node


def _rebuilt(node: Any, args: list[Any]) -> Any:
    if isinstance(node, numeric_expr.UnaryFunctionExpression):
        return getattr(pyo, node.getname())(*args)
    if isinstance(node, TemplateSumExpression):
        raise TypeError("A sum over a set must be added to the rest of its rule, not nested in it.")
    return node._apply_operation(args)

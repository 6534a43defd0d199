"""Turns the types, bounds and generics of rustdoc's JSON back into Rust."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

Json = Any


def tagged(value: Json) -> tuple[str, Json]:
    """The variant and the content of one of rustdoc's enums."""
    return (value, None) if isinstance(value, str) else next(iter(value.items()))


def angled(parts: Iterable[str]) -> str:
    text = ", ".join(parts)
    return f"<{text}>" if text else ""


@dataclass(frozen=True)
class Printer:
    path_of: Callable[[int], str]
    """The path by which a user names the item with that id."""
    self_type: str = "Self"
    elided: str = ""
    """The lifetime to write where the source has none."""

    def type(self, node: Json) -> str:
        match tagged(node):
            case "generic", name:
                return self.self_type if name == "Self" else str(name)
            case "primitive", name:
                return str(name)
            case "resolved_path", path:
                return self.path(path)
            case "slice", item:
                return f"[{self.type(item)}]"
            case "array", array:
                return f"[{self.type(array['type'])}; {array['len']}]"
            case "tuple", items:
                return f"({', '.join(map(self.type, items))}{',' * (len(items) == 1)})"
            case "borrowed_ref", ref:
                target = self.type(ref["type"])
                if tagged(ref["type"])[0] in ("dyn_trait", "impl_trait") and " + " in target:
                    target = f"({target})"
                words = [ref["lifetime"] or self.elided, "mut" * ref["is_mutable"], target]
                return "&" + " ".join(filter(None, words))
            case "impl_trait", bounds:
                return f"impl {self.bounds(bounds)}"
            case "dyn_trait", dyn:
                parts = [self.path(bound["trait"]) for bound in dyn["traits"]]
                return "dyn " + " + ".join(filter(None, [*parts, dyn["lifetime"]]))
            case "qualified_path", path:
                return f"{self.type(path['self_type'])}::{path['name']}"
            case "function_pointer", pointer:
                return "fn" + self.call([each for _, each in pointer["sig"]["inputs"]], pointer["sig"]["output"])
        raise NotImplementedError(node)

    def call(self, inputs: list[Json], output: Json) -> str:
        plain = Printer(self.path_of, self.self_type)
        return f"({', '.join(map(plain.type, inputs))})" + (f" -> {plain.type(output)}" if output else "")

    def path(self, path: Json, more: Iterable[str] = ()) -> str:
        name = self.path_of(path["id"])
        kind, args = tagged(path["args"] or {"angle_bracketed": {"args": [], "constraints": []}})
        if kind == "parenthesized":
            return name + self.call(args["inputs"], args["output"])
        parts = [self.argument(argument) for argument in args["args"]]
        parts += [f"{each['name']} = {self.type(each['binding']['equality']['type'])}" for each in args["constraints"]]
        return name + angled([*parts, *more])

    def argument(self, argument: Json) -> str:
        kind, value = tagged(argument)
        if kind == "type":
            return self.type(value)
        return self.elided if value == "'_" and self.elided else str(value)

    def bounds(self, bounds: list[Json]) -> str:
        return " + ".join(map(self.bound, bounds))

    def bound(self, bound: Json) -> str:
        match tagged(bound):
            case "outlives", lifetime:
                return str(lifetime)
            case "use", captured:
                return "use" + angled(self.argument({"lifetime": tagged(each)[1]}) for each in captured)
            case "trait_bound", trait:
                ranked = angled(param["name"] for param in trait["generic_params"])
                return f"for{ranked} " * bool(ranked) + "?" * (trait["modifier"] == "maybe") + self.path(trait["trait"])
        raise NotImplementedError(bound)

    def generics(self, *scopes: Json) -> tuple[list[str], list[str]]:
        """The names that `scopes` declare, lifetimes first, and all that they require of them."""
        names, requirements = [], []
        for scope in scopes:
            for param in scope["params"]:
                kind, about = tagged(param["kind"])
                if kind == "const":
                    names.append(f"const {param['name']}: {self.type(about['type'])}")
                elif not about.get("is_synthetic"):
                    names.append(param["name"])
                    bounds = " + ".join(about["outlives"]) if kind == "lifetime" else self.bounds(about["bounds"])
                    requirements += [f"{param['name']}: {bounds}"] * bool(bounds)
            for kind, about in map(tagged, scope["where_predicates"]):
                if kind == "lifetime_predicate":
                    requirements.append(f"{about['lifetime']}: {' + '.join(about['outlives'])}")
                else:
                    requirements.append(f"{self.type(about['type'])}: {self.bounds(about['bounds'])}")
        return sorted(names, key=lambda name: not name.startswith("'")), requirements

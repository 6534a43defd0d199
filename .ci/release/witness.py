#!/usr/bin/env python3
"""Prints a Rust file that uses every public item of a release, exactly as that release declares it.

The file compiles for as long as nothing of the release is removed, narrowed or changed. To make one, on the release:

    RUSTC_BOOTSTRAP=1 RUSTDOCFLAGS='-Zunstable-options --output-format json' cargo doc --no-deps --all-features --lib
    .ci/release/witness.py target/doc/vfs_*.json
"""

from __future__ import annotations

import itertools
import json
import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from rust_text import Json, Printer, angled, tagged

HEADER = """\
//! Written by `witness.py` from a release. A line that no longer compiles is a break of that
//! release's API: mend the library, and never this file.
#![allow(warnings, unused, clippy::all)]

fn main() {}"""

# rustdoc gives the module that defines another crate's item, which may be private.
EXPORTED_FROM = {
    "axum": "axum",
    "bytes": "bytes",
    "object_store": "object_store",
    "reqwest": "reqwest",
    "serde_core": "serde",
    "tokio::io": "tokio::io",
    "tokio::net": "tokio::net",
    "wasmtime::runtime::component": "wasmtime::component",
    "wasmtime": "wasmtime",
    "wasmtime_internal_core": "wasmtime",
    "wasmtime_wasi::p1": "vfs_wasi::wasmtime_wasi::p1",
    "wasmtime_wasi": "vfs_wasi::wasmtime_wasi",
}
PRELUDE = {
    *"AsRef Box Clone Copy Default Drop Eq ExactSizeIterator Fn FnMut FnOnce From FromIterator Future Into".split(),
    *"IntoIterator Iterator Option Ord PartialEq PartialOrd Send Sized String Sync TryFrom Unpin Vec".split(),
}
UNSTABLE = {"Freeze", "StructuralPartialEq", "TrivialClone", "UnsafeUnpin"}


class Private(Exception):
    """No user can name the item."""


class Crate:
    def __init__(self, document: Json, public: dict[tuple[str, ...], str]) -> None:
        """`public` gains the path by which users name each item, for the other crates too."""
        self.items = {int(key): item for key, item in document["index"].items()}
        self.paths = {int(key): tuple(entry["path"]) for key, entry in document["paths"].items()}
        self.public, self.printer, self.serial = public, Printer(self.path_of), itertools.count()
        root = self.items[document["root"]]
        self.name = root["name"]
        self.exports = sorted(self.exports_of(root, self.name), key=lambda export: export[0])
        for path, item in self.exports:
            if item and item["id"] in self.paths:
                public.setdefault(self.paths[item["id"]], path)

    def exports_of(self, module: Json, prefix: str) -> Iterator[tuple[str, Json]]:
        for item in map(self.items.get, module["inner"]["module"]["items"]):
            use = item["inner"].get("use")
            path, item = f"{prefix}::{(use or item)['name']}", self.items.get(use["id"]) if use else item
            yield path, item if item and item["crate_id"] == 0 else None
            if item and "module" in item["inner"]:
                yield from self.exports_of(item, path)

    def path_of(self, item_id: int) -> str:
        path = self.paths.get(item_id)
        if path is None or path[-1] in UNSTABLE or (path[0].startswith("vfs_") and path not in self.public):
            raise Private(path)
        if path[0] in ("std", "core", "alloc"):
            return path[-1] if path[-1] in PRELUDE else f"std::{path[1]}::{path[-1]}"
        homes = (home for start, home in EXPORTED_FROM.items() if "::".join(path).startswith(f"{start}::"))
        return self.public.get(path) or f"{next(homes, '::'.join(path[:-1]))}::{path[-1]}"

    def lines(self) -> Iterator[str]:
        for path, item in self.exports:
            yield f"use {path} as _;"
            if item:
                yield from self.item(path, item)
        impls = [item["inner"]["impl"] for item in self.items.values() if "impl" in item["inner"]]
        yield from self.impls(sorted(impls, key=lambda impl: json.dumps([impl["for"], impl["trait"]])))

    def fresh(self, name: str) -> str:
        return f"{name}_{next(self.serial)}"

    def item(self, path: str, item: Json) -> Iterator[str]:
        match tagged(item["inner"]):
            case "function", _:
                yield self.function(self.printer, path, item, [])
            case "constant", constant:
                yield f"const _: {self.printer.type(constant['type'])} = {path};"
            case "enum", enum:
                arms = [self.arm(path, self.items[variant]) for variant in enum["variants"]]
                arms += ["_ => {}"] * ("non_exhaustive" in item["attrs"])
                yield f"fn {self.fresh('variants')}(it: {path}) {{ match it {{ {' '.join(arms)} }} }}"
            case "struct", struct:
                kind, about = tagged(struct["kind"])
                if kind == "unit" or any(about["fields"] if kind == "plain" else about):
                    raise NotImplementedError(f"the public fields of {path}")
            case "trait", trait:
                yield from self.trait(path, trait)

    def arm(self, enum: str, variant: Json) -> str:
        kind, fields = tagged(variant["inner"]["variant"]["kind"])
        fields = [self.items[field] for field in (fields["fields"] if kind == "struct" else fields or [])]
        pattern = ", ".join(f"{field['name']}: f{field['name']}" for field in fields)
        lets = (f"let _: {self.printer.type(field['inner']['struct_field'])} = f{field['name']};" for field in fields)
        return f"{enum}::{variant['name']} {{ {pattern} }} => {{{' '.join(lets)}}}"

    def trait(self, path: str, trait: Json) -> Iterator[str]:
        methods = [self.items[method] for method in trait["items"]]
        for method in methods:
            printer = replace(self.printer, self_type="This")
            yield self.function(printer, f"<This as {path}>::{method['name']}", method, [], f"?Sized + {path}")
        if trait["is_dyn_compatible"]:
            yield f"fn {self.fresh('object')}(_: &dyn {path}) {{}}"
        try:
            self.printer.bounds(trait["bounds"])
        except Private:
            return
        for with_provided in (False, True):
            stubs = [self.stub(each) for each in methods if with_provided or not each["inner"]["function"]["has_body"]]
            name = self.fresh("Implementer")
            yield f"struct {name}; impl {path} for {name} {{ {' '.join(stubs)} }}"

    def stub(self, method: Json) -> str:
        function = method["inner"]["function"]
        names, requirements = self.printer.generics(function["generics"])
        inputs = ", ".join(f"{name}: {self.printer.type(each)}" for name, each in function["sig"]["inputs"])
        output = self.printer.type(function["sig"]["output"] or {"tuple": []})
        return f"fn {method['name']}{angled(names)}({inputs}) -> {output}{where(requirements)} {{ loop {{}} }}"

    def function(self, printer: Printer, callee: str, item: Json, scopes: list[Json], this: str = "") -> str:
        """A function of the same signature that only calls `callee`. A future must stay `Send`."""
        function = item["inner"]["function"]
        inputs, is_async = function["sig"]["inputs"], function["header"]["is_async"]
        names, requirements = printer.generics(*scopes, function["generics"])
        own = passed(printer.generics(function["generics"])[0])
        types = [printer.type(each) for _, each in inputs]
        requirements += implied(printer.self_type, printer.generics(*scopes)[0])
        if this:
            names, requirements = [*names, "This"], [*requirements, f"This: {this}"]
        if inputs and inputs[0][0] == "self" and tagged(inputs[0][1])[0] == "borrowed_ref":
            if not inputs[0][1]["borrowed_ref"]["lifetime"]:
                printer, names = replace(printer, elided="'this"), ["'this", *names]
                types[0] = printer.type(inputs[0][1])
        output = printer.type(function["sig"]["output"] or {"tuple": []})
        if is_async:
            output = f"impl Future<Output = {output}> + Send"
            types = [f"{each} + Send" if each.startswith("impl ") and "Send" not in each else each for each in types]
            requirements += [f"{name}: Send" for name in own]
        parameters = ", ".join(f"a{index}: {each}" for index, each in enumerate(types))
        arguments = ", ".join(f"a{index}" for index in range(len(types)))
        head = f"{'const ' * function['header']['is_const']}fn {self.fresh(item['name'])}{angled(names)}({parameters})"
        return f"{head} -> {output}{where(requirements)} {{ {callee}{'::' * bool(own)}{angled(own)}({arguments}) }}"

    def impls(self, impls: list[Json]) -> Iterator[str]:
        traits: dict[str, list[str]] = defaultdict(list)
        for impl in (impl for impl in impls if not impl["blanket_impl"] and not impl["is_negative"]):
            try:
                printer = replace(self.printer, elided="'static")
                printer = replace(printer, self_type=printer.type(impl["for"]))
                if not impl["trait"]:
                    yield from self.members(replace(printer, elided=""), impl)
                    continue
                members = (self.items[member] for member in impl["items"] if member in self.items)
                types = [(each["name"], each["inner"]["assoc_type"]) for each in members if "assoc_type" in each["inner"]]
                trait = printer.path(impl["trait"], [f"{name} = {printer.type(each['type'])}" for name, each in types])
                names, requirements = printer.generics(impl["generics"])
            except Private:
                continue
            if not names:
                traits[printer.self_type].append(trait)
                continue
            requirements += implied(printer.self_type, names)
            need, generics = self.fresh("need"), angled(names)
            claim = where([*requirements, f"{printer.self_type}: {trait}"])
            call = f"{need}::<{', '.join(passed(names))}>()"
            yield f"fn {need}{generics}(){claim} {{}} fn {self.fresh('have')}{generics}(){where(requirements)} {{ {call} }}"
        for self_type, bounds in traits.items():
            yield f"fn {self.fresh('traits')}() where {self_type}: {' + '.join(sorted(bounds))} {{}}"

    def members(self, printer: Printer, impl: Json) -> Iterator[str]:
        for member in map(self.items.get, impl["items"]):
            path = f"<{printer.self_type}>::{member['name']}"
            if "function" in member["inner"]:
                yield self.function(printer, path, member, [impl["generics"]])
            else:
                yield f"const _: {printer.type(member['inner']['assoc_const']['type'])} = {path};"


def passed(names: list[str]) -> list[str]:
    """The generic arguments that hand these parameters on. Lifetimes are inferred."""
    return [name.removeprefix("const ").split(":")[0] for name in names if not name.startswith("'")]


def implied(self_type: str, names: list[str]) -> list[str]:
    """What an `impl` on a type that borrows may take for granted."""
    types = [name for name in names if name.isidentifier() and re.search(rf"\b{name}\b", self_type)]
    return [f"{name}: {lifetime}" for name in types for lifetime in re.findall(r"'\w+", self_type)]


def where(requirements: list[str]) -> str:
    return f" where {', '.join(requirements)}" if requirements else ""


def main(*files: str) -> None:
    public: dict[tuple[str, ...], str] = {}
    crates = [Crate(json.loads(Path(file).read_text()), public) for file in sorted(files)]
    print(HEADER)
    for crate in crates:
        print(f"\n#[rustfmt::skip]\nmod of_{crate.name} {{", *crate.lines(), "}", sep="\n")


if __name__ == "__main__":
    main(*sys.argv[1:])

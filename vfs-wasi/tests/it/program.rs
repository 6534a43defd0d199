//! A guest that makes whatever call it is told to, as a core module and as a component.

use std::fmt::Write;

use wasi_preview1_component_adapter_provider::WASI_SNAPSHOT_PREVIEW1_REACTOR_ADAPTER as ADAPTER;
use wit_component::{ComponentEncoder, StringEncoding};

pub(crate) const MAX_ARGUMENTS: usize = 11;
pub(crate) const MEMORY_SIZE: u64 = 32 << 20;

const PREVIEW_1: &str = "wasi_snapshot_preview1";
const PREOPENS: &str = "wasi:filesystem/preopens@0.2.12";
const TYPES: &str = "wasi:filesystem/types@0.2.12";
const STREAMS: &str = "wasi:io/streams@0.2.12";
const POLL: &str = "wasi:io/poll@0.2.12";

/// Module, name and core signature: `i` is an `i32`, `I` an `i64`, and the result follows `>`.
const IMPORTS: &[(&str, &str, &str)] = &[
    (PREVIEW_1, "fd_close", "i>i"),
    (PREVIEW_1, "fd_datasync", "i>i"),
    (PREVIEW_1, "fd_fdstat_set_flags", "ii>i"),
    (PREVIEW_1, "fd_filestat_get", "ii>i"),
    (PREVIEW_1, "fd_filestat_set_size", "iI>i"),
    (PREVIEW_1, "fd_filestat_set_times", "iIIi>i"),
    (PREVIEW_1, "fd_pread", "iiiIi>i"),
    (PREVIEW_1, "fd_prestat_dir_name", "iii>i"),
    (PREVIEW_1, "fd_prestat_get", "ii>i"),
    (PREVIEW_1, "fd_pwrite", "iiiIi>i"),
    (PREVIEW_1, "fd_read", "iiii>i"),
    (PREVIEW_1, "fd_readdir", "iiiIi>i"),
    (PREVIEW_1, "fd_renumber", "ii>i"),
    (PREVIEW_1, "fd_seek", "iIii>i"),
    (PREVIEW_1, "fd_sync", "i>i"),
    (PREVIEW_1, "fd_write", "iiii>i"),
    (PREVIEW_1, "path_create_directory", "iii>i"),
    (PREVIEW_1, "path_filestat_get", "iiiii>i"),
    (PREVIEW_1, "path_filestat_set_times", "iiiiIIi>i"),
    (PREVIEW_1, "path_link", "iiiiiii>i"),
    (PREVIEW_1, "path_open", "iiiiiIIii>i"),
    (PREVIEW_1, "path_readlink", "iiiiii>i"),
    (PREVIEW_1, "path_remove_directory", "iii>i"),
    (PREVIEW_1, "path_rename", "iiiiii>i"),
    (PREVIEW_1, "path_symlink", "iiiii>i"),
    (PREVIEW_1, "path_unlink_file", "iii>i"),
    (PREVIEW_1, "poll_oneoff", "iiii>i"),
    (PREVIEW_1, "proc_exit", "i>"),
    (PREOPENS, "get-directories", "i>"),
    (TYPES, "[method]descriptor.get-flags", "ii>"),
    (TYPES, "[method]descriptor.is-same-object", "ii>i"),
    (TYPES, "[method]descriptor.metadata-hash", "ii>"),
    (TYPES, "[method]descriptor.open-at", "iiiiiii>"),
    (TYPES, "[method]descriptor.read", "iIIi>"),
    (TYPES, "[method]descriptor.read-directory", "ii>"),
    (TYPES, "[method]descriptor.read-via-stream", "iIi>"),
    (TYPES, "[method]descriptor.set-times", "iiIiiIii>"),
    (TYPES, "[method]descriptor.sync", "ii>"),
    (TYPES, "[method]descriptor.write-via-stream", "iIi>"),
    (TYPES, "[method]directory-entry-stream.read-directory-entry", "ii>"),
    (TYPES, "[resource-drop]descriptor", "i>"),
    (STREAMS, "[method]input-stream.blocking-read", "iIi>"),
    (STREAMS, "[method]input-stream.read", "iIi>"),
    (STREAMS, "[method]input-stream.subscribe", "i>i"),
    (STREAMS, "[method]output-stream.blocking-flush", "ii>"),
    (STREAMS, "[method]output-stream.check-write", "ii>"),
    (STREAMS, "[method]output-stream.write", "iiii>"),
    (STREAMS, "[resource-drop]input-stream", "i>"),
    (STREAMS, "[resource-drop]output-stream", "i>"),
    (POLL, "[method]pollable.block", "i>"),
    (POLL, "[method]pollable.ready", "i>i"),
];

/// The number by which the guest's `call` export knows a function. `peek` and `poke` reach its
/// memory.
pub(crate) fn index_of(function: &str) -> u32 {
    let mut names = ["peek", "poke"].into_iter().chain(IMPORTS.iter().map(|&(_, name, _)| name));
    let index = names.position(|name| name.trim_start_matches("[method]") == function);
    index.unwrap_or_else(|| panic!("the guest does not import {function}")) as u32
}

pub(crate) fn module() -> Vec<u8> {
    assemble(|module| module == PREVIEW_1)
}

/// Its preview 1 calls go through wasmtime's adapter, and the others straight to the host.
pub(crate) fn component() -> Vec<u8> {
    let arguments: String = (0..MAX_ARGUMENTS).map(|n| format!(", a{n}: u64")).collect();
    let world = format!(
        "package test:puppet;
        world puppet {{ import {PREOPENS}; import {TYPES}; export call: func(index: u32{arguments}) -> u64; }}"
    );
    let mut resolve = wit_parser::Resolve::new();
    resolve.push_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/wit")).unwrap();
    let package = resolve.push_str("puppet.wit", &world).unwrap();
    let world = resolve.select_world(&[package], None).unwrap();

    let mut module = assemble(|_| true);
    wit_component::embed_component_metadata(&mut module, &resolve, world, StringEncoding::UTF8)
        .unwrap();
    let encoder = ComponentEncoder::default().module(&module).unwrap();
    encoder.adapter(PREVIEW_1, ADAPTER).unwrap().encode().unwrap()
}

fn assemble(imports_from: impl Fn(&str) -> bool) -> Vec<u8> {
    let (mut imports, mut wrappers, mut table) = (String::new(), String::new(), String::new());
    for (n, (module, name, signature)) in
        IMPORTS.iter().enumerate().filter(|(_, import)| imports_from(import.0))
    {
        let (parameters, result) = signature.split_once('>').unwrap();
        let types = |codes: &str| codes.replace('i', " i32").replace('I', " i64");
        let (parameter_types, result_type) = (types(parameters), types(result));
        writeln!(imports, r#"(import "{module}" "{name}" (func $f{n} (param{parameter_types}) (result{result_type})))"#).unwrap();

        let load = |(at, code)| {
            format!("local.get {at} {} ", if code == 'i' { "i32.wrap_i64" } else { "" })
        };
        let loads: String = parameters.chars().enumerate().map(load).collect();
        let widen = if result.is_empty() { "i64.const 0" } else { "i64.extend_i32_u" };
        writeln!(wrappers, "(func $w{n} (type $any) {loads} call $f{n} {widen})").unwrap();
        write!(table, " $w{n}").unwrap();
    }
    let parameters = " i64".repeat(MAX_ARGUMENTS);
    let loads: String = (1..=MAX_ARGUMENTS).map(|n| format!("local.get {n} ")).collect();
    let (pages, heap) = (MEMORY_SIZE >> 16, MEMORY_SIZE / 2);
    let text = format!(
        r#"(module
        (type $any (func (param{parameters}) (result i64)))
        {imports}
        (memory (export "memory") {pages})
        (global $heap (mut i32) (i32.const {heap}))
        (table funcref (elem $peek $poke{table}))
        {wrappers}
        (func $peek (type $any) (i64.load (i32.wrap_i64 (local.get 0))))
        (func $poke (type $any) (i64.store (i32.wrap_i64 (local.get 0)) (local.get 1)) (i64.const 0))
        (func (export "call") (param i32{parameters}) (result i64) {loads} local.get 0 call_indirect (type $any))
        (func (export "cabi_realloc") (param i32 i32 i32 i32) (result i32)
            global.get $heap
            (global.set $heap (i32.and (i32.const -16)
                (i32.add (global.get $heap) (i32.add (local.get 3) (i32.const 15)))))))"#
    );
    wat::parse_str(text).unwrap()
}

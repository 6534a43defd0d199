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
const PREOPENS_3: &str = "wasi:filesystem/preopens@0.3.0";
const TYPES_3: &str = "wasi:filesystem/types@0.3.0";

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
    (PREOPENS_3, "get-directories", "i>"),
    (TYPES_3, "[method]descriptor.create-directory-at", "iiii>"),
    (TYPES_3, "[method]descriptor.link-at", "iiiiiiii>"),
    (TYPES_3, "[method]descriptor.open-at", "iiiiiii>"),
    (TYPES_3, "[method]descriptor.readlink-at", "iiii>"),
    (TYPES_3, "[method]descriptor.remove-directory-at", "iiii>"),
    (TYPES_3, "[method]descriptor.rename-at", "iiiiiii>"),
    (TYPES_3, "[method]descriptor.set-size", "iIi>"),
    (TYPES_3, "[method]descriptor.stat-at", "iiiii>"),
    (TYPES_3, "[method]descriptor.symlink-at", "iiiiii>"),
    (TYPES_3, "[method]descriptor.unlink-file-at", "iiii>"),
    (TYPES_3, "[method]descriptor.read-directory", "ii>"),
    (TYPES_3, "[method]descriptor.read-via-stream", "iIi>"),
    (TYPES_3, "[method]descriptor.write-via-stream", "iiI>i"),
    (TYPES_3, "[future-read-1][method]descriptor.read-directory", "ii>i"),
    (TYPES_3, "[future-read-1][method]descriptor.read-via-stream", "ii>i"),
    (TYPES_3, "[future-read-1][method]descriptor.write-via-stream", "ii>i"),
    (TYPES_3, "[stream-drop-writable-0][method]descriptor.write-via-stream", "i>"),
    (TYPES_3, "[stream-new-0][method]descriptor.write-via-stream", ">I"),
    (TYPES_3, "[stream-read-0][method]descriptor.read-directory", "iii>i"),
    (TYPES_3, "[stream-read-0][method]descriptor.read-via-stream", "iii>i"),
    (TYPES_3, "[stream-write-0][method]descriptor.write-via-stream", "iii>i"),
];

/// The number by which the guest's `call` export knows a function. `peek` and `poke` reach its
/// memory, and the names of WASI 0.3 start with `3:`.
pub(crate) fn index_of(function: &str) -> u32 {
    let own = [("", "peek", ""), ("", "poke", "")];
    let index = own.iter().chain(IMPORTS).position(|&(module, name, _)| match is_0_3(module) {
        true => function.strip_prefix("3:") == Some(name),
        false => function == name.trim_start_matches("[method]"),
    });
    index.unwrap_or_else(|| panic!("the guest does not import {function}")) as u32
}

fn is_0_3(module: &str) -> bool {
    module.ends_with("@0.3.0")
}

/// The cases of `error-code` in WASI 0.3, but for the last.
pub(crate) const ERROR_CODES: &str = "access already bad-descriptor busy deadlock quota exist
    file-too-large illegal-byte-sequence in-progress interrupted invalid io is-directory loop
    too-many-links message-size name-too-long no-device no-entry no-lock insufficient-memory
    insufficient-space not-directory not-empty not-recoverable unsupported no-tty no-such-device
    overflow not-permitted pipe read-only invalid-seek text-file-busy cross-device";

/// As much of `wasi:filesystem` 0.3 as the guest uses.
fn wit_0_3() -> String {
    let codes = ERROR_CODES.split_whitespace().collect::<Vec<_>>().join(", ");
    format!(
        "package wasi:filesystem@0.3.0;
        interface types {{
            variant error-code {{ {codes}, other(option<string>) }}
            variant descriptor-type {{
                block-device, character-device, directory, fifo, symbolic-link, regular-file, socket,
                other(option<string>)
            }}
            record directory-entry {{ %type: descriptor-type, name: string }}
            flags path-flags {{ symlink-follow }}
            flags open-flags {{ create, directory, exclusive, truncate }}
            flags descriptor-flags {{
                read, write, file-integrity-sync, data-integrity-sync, requested-write-sync, mutate-directory
            }}
            record instant {{ seconds: s64, nanoseconds: u32 }}
            record descriptor-stat {{
                %type: descriptor-type, link-count: u64, size: u64,
                data-access-timestamp: option<instant>,
                data-modification-timestamp: option<instant>,
                status-change-timestamp: option<instant>,
            }}
            resource descriptor {{
                create-directory-at: async func(a: string) -> result<_, error-code>;
                link-at: async func(a: path-flags, b: string, c: borrow<descriptor>, d: string)
                    -> result<_, error-code>;
                readlink-at: async func(a: string) -> result<string, error-code>;
                remove-directory-at: async func(a: string) -> result<_, error-code>;
                rename-at: async func(a: string, b: borrow<descriptor>, c: string) -> result<_, error-code>;
                set-size: async func(a: u64) -> result<_, error-code>;
                stat-at: async func(a: path-flags, b: string) -> result<descriptor-stat, error-code>;
                symlink-at: async func(a: string, b: string) -> result<_, error-code>;
                unlink-file-at: async func(a: string) -> result<_, error-code>;
                open-at: async func(a: path-flags, b: string, c: open-flags, d: descriptor-flags)
                    -> result<descriptor, error-code>;
                read-directory: func() -> tuple<stream<directory-entry>, future<result<_, error-code>>>;
                read-via-stream: func(at: u64) -> tuple<stream<u8>, future<result<_, error-code>>>;
                write-via-stream: func(data: stream<u8>, at: u64) -> future<result<_, error-code>>;
            }}
        }}
        interface preopens {{
            use types.{{descriptor}};
            get-directories: func() -> list<tuple<descriptor, string>>;
        }}"
    )
}

pub(crate) fn module() -> Vec<u8> {
    assemble(|module| module == PREVIEW_1)
}

/// Its preview 1 calls go through wasmtime's adapter, and the others straight to the host.
pub(crate) fn component(with_0_3: bool) -> Vec<u8> {
    let (imports, func) = match with_0_3 {
        true => (format!("import {PREOPENS_3}; import {TYPES_3};"), "async func"),
        false => (String::new(), "func"),
    };
    let arguments: String = (0..MAX_ARGUMENTS).map(|n| format!(", a{n}: u64")).collect();
    let world = format!(
        "package test:puppet;
        world puppet {{ import {PREOPENS}; import {TYPES}; {imports} export call: {func}(index: u32{arguments}) -> u64; }}"
    );
    let mut resolve = wit_parser::Resolve::new();
    resolve.push_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/wit")).unwrap();
    resolve.push_str("filesystem-0.3.wit", &wit_0_3()).unwrap();
    let package = resolve.push_str("puppet.wit", &world).unwrap();
    let world = resolve.select_world(&[package], None).unwrap();

    let mut module = assemble(|module| with_0_3 || !is_0_3(module));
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
        let widen = match result {
            "" => "i64.const 0",
            "i" => "i64.extend_i32_u",
            _ => "",
        };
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

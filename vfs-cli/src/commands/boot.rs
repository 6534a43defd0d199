//! `vfs boot`

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::Context;
use serde_json::{Value, json};
use vfs_mount::Name;
use vfs_mount::isolate::{IsolateConfig, Layer, Module, ModuleGraph, NpmPackage, boot};

use crate::output::{Output, note};
use crate::remote::RemoteArgs;

/// Boot an isolate from an origin, and show its config and modules
///
/// The config is never cached, so the origin must be up even with --cache-dir.
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  vfs boot 'https://origin.example/v0/?deployment_id=app'
  vfs boot 'https://origin.example/v0/?deployment_id=app' --module file:///main.ts")]
pub(crate) struct Boot {
    /// http(s)://HOST/ROOT/?deployment_id=ID, with the secret in VFS_ORIGIN_SECRET
    #[arg(value_hint = clap::ValueHint::Url)]
    origin: String,

    /// Print one JSON object
    #[arg(long)]
    json: bool,

    /// Print the source of this module, and nothing else
    #[arg(long, value_name = "SPECIFIER", conflicts_with_all = ["json", "show_secrets"])]
    module: Option<String>,

    /// Show the values of environment variables, and not only their names
    #[arg(long)]
    show_secrets: bool,

    #[command(flatten)]
    remote: RemoteArgs,
}

impl Boot {
    pub(crate) async fn run(self) -> anyhow::Result<ExitCode> {
        let options = self.remote.spec_options().await?.origin(&self.origin);
        let isolate =
            boot(options.clone()).await.with_context(|| format!("cannot boot {options}"))?;
        let (config, modules) = (isolate.config(), isolate.modules());
        config.warnings().for_each(|warning| note(format_args!("warning: {warning}")));
        let envs =
            config.envs().map(|(name, value)| (name, self.show_secrets.then_some(value))).collect();

        let mut out = Output::new();
        if let Some(specifier) = &self.module {
            let module = modules
                .get(specifier)
                .with_context(|| format!("no layer provides {specifier:?}"))?;
            out.write_all(module.source())?;
        } else if self.json {
            out.json_line(&to_json(config, &envs, modules))?;
        } else {
            print_config(&mut out, config, &envs)?;
            print_modules(&mut out, modules)?;
        }
        out.finish()
    }
}

/// Each variable, with its value if that may be shown.
type Envs<'a> = BTreeMap<&'a str, Option<&'a str>>;

fn to_json(config: &IsolateConfig, envs: &Envs<'_>, modules: &ModuleGraph) -> Value {
    let layer = |layer: &Layer| json!({"kind": layer.kind().to_string(), "id": layer.id(), "specifier": layer.specifier()});
    let module = |module: &Module| {
        json!({
            "specifier": module.specifier(),
            "kind": module.kind().to_string(),
            "size": module.source().len(),
            "source_map_size": module.source_map().map(|map| map.len()),
        })
    };
    let package =
        |package: &NpmPackage| (package.id().to_owned(), Value::from_iter(package.dependencies()));
    json!({
        "entrypoint": config.entrypoint(),
        "layers": Value::from_iter(config.layers().iter().map(layer)),
        "inline_layer": config.inline_layer(),
        "envs": envs,
        "permissions": {"net": config.net().allowed_hosts().map_or(json!(true), |hosts| json!(hosts))},
        "modules": Value::from_iter(modules.iter().map(module)),
        "redirects": Value::from_iter(modules.redirects()),
        "import_maps": Value::from_iter(modules.import_maps().map(|(specifier, _)| specifier)),
        "npm_requirements": Value::from_iter(modules.npm_requirements()),
        "npm_packages": Value::from_iter(modules.npm_packages().map(package)),
    })
}

fn print_config(out: &mut Output, config: &IsolateConfig, envs: &Envs<'_>) -> io::Result<()> {
    line(out, "entrypoint", config.entrypoint())?;
    for layer in config.layers() {
        let inline = if config.inline_layer() == Some(layer.id()) { ", inline" } else { "" };
        line(out, "layer", format!("{} ({}{inline})", layer.id(), layer.kind()))?;
    }
    for (name, value) in envs {
        line(
            out,
            "env",
            value.map_or_else(|| format!("{name} (hidden)"), |value| format!("{name}={value}")),
        )?;
    }
    match config.net().allowed_hosts() {
        None => line(out, "net", "any host"),
        Some([]) => line(out, "net", "no host"),
        Some(hosts) => line(out, "net", hosts.join(", ")),
    }
}

fn print_modules(out: &mut Output, modules: &ModuleGraph) -> io::Result<()> {
    for module in modules.iter() {
        line(
            out,
            "module",
            format!("{} ({}, {} bytes)", module.specifier(), module.kind(), module.source().len()),
        )?;
    }
    for (specifier, target) in modules.redirects() {
        line(out, "redirect", format!("{specifier} -> {target}"))?;
    }
    for (specifier, _) in modules.import_maps() {
        line(out, "import map", specifier)?;
    }
    modules
        .npm_requirements()
        .try_for_each(|(requirement, id)| line(out, "npm", format!("{requirement} -> {id}")))
}

/// The text comes from an origin, so it is escaped as names are.
fn line(out: &mut Output, label: &str, text: impl Into<Name>) -> io::Result<()> {
    writeln!(out, "{label:<11} {}", text.into())
}

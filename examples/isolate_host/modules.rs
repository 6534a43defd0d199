//! Answering `import` from the layers.

use std::rc::Rc;

use anyhow::{Context, Result, bail};
use import_map::{ImportMap, ImportMapOptions};
use rquickjs::loader::{ImportAttributes, Loader, Resolver};
use rquickjs::{Ctx, Error, Module};
use url::Url;
use vfs_mount::isolate::{Isolate, ModuleKind};

#[derive(Clone)]
pub(crate) struct Modules {
    isolate: Isolate,
    import_maps: Rc<[ImportMap]>,
}

impl Modules {
    pub(crate) fn new(isolate: &Isolate) -> Result<Self> {
        let import_maps = isolate.modules().import_maps().map(|(specifier, json)| {
            parse_import_map(specifier, json).with_context(|| format!("import map {specifier}"))
        });
        Ok(Self { isolate: isolate.clone(), import_maps: import_maps.collect::<Result<_>>()? })
    }

    /// Each layer may bring an import map, and the first that has a say decides.
    fn locate(&self, referrer: &str, specifier: &str) -> String {
        let Ok(referrer) = Url::parse(referrer) else { return specifier.to_owned() };
        let unmapped = ImportMap::new(referrer.clone()).resolve(specifier, &referrer).ok();
        let mut answers =
            self.import_maps.iter().filter_map(|map| map.resolve(specifier, &referrer).ok());
        let mapped = answers.find(|url| Some(url) != unmapped.as_ref());
        mapped.or(unmapped).map_or_else(|| specifier.to_owned(), String::from)
    }

    fn script(&self, specifier: &str, asked_type: Option<&str>) -> Result<String> {
        let module = self.isolate.modules().get(specifier).context("no layer provides it")?;
        let text = String::from_utf8_lossy(module.source());
        let text = text.trim_start_matches('\u{FEFF}');
        Ok(match (module.kind(), asked_type) {
            (ModuleKind::JavaScript, None) => text.to_owned(),
            (ModuleKind::Json, Some("json")) => {
                format!("export default JSON.parse({});", serde_json::to_string(text)?)
            }
            (ModuleKind::Json, None) => bail!(r#"import it `with {{ type: "json" }}`"#),
            (kind, Some(asked)) => bail!("it is {kind}, not {asked}"),
            (kind, None) => bail!("this host cannot run {kind}"),
        })
    }
}

fn parse_import_map(specifier: &str, json: &[u8]) -> Result<ImportMap> {
    let mut json = str::from_utf8(json)?.trim_start_matches('\u{FEFF}').to_owned();
    json_strip_comments::strip(&mut json)?;
    // As in a deno.json, `"a": "jsr:@scope/a"` also maps what lies below `a/`.
    let options = ImportMapOptions { expand_imports: true, ..ImportMapOptions::default() };
    Ok(import_map::parse_from_json_with_options(specifier.parse()?, &json, options)?.import_map)
}

impl Resolver for Modules {
    fn resolve<'js>(
        &mut self,
        _: &Ctx<'js>,
        referrer: &str,
        specifier: &str,
        _: Option<ImportAttributes<'js>>,
    ) -> rquickjs::Result<String> {
        let module = self.isolate.modules().get(&self.locate(referrer, specifier));
        // A module goes by its own specifier, so that one reached through a redirect runs only
        // once.
        Ok(module.ok_or_else(|| Error::new_resolving(referrer, specifier))?.specifier().to_owned())
    }
}

impl Loader for Modules {
    fn load<'js>(
        &mut self,
        ctx: &Ctx<'js>,
        specifier: &str,
        attributes: Option<ImportAttributes<'js>>,
    ) -> rquickjs::Result<Module<'js>> {
        let asked_type = attributes.map(|attributes| attributes.get_type()).transpose()?.flatten();
        let script = self.script(specifier, asked_type.as_deref());
        let script =
            script.map_err(|why| Error::new_loading_message(specifier, why.to_string()))?;
        let module = Module::declare(ctx.clone(), specifier, script)?;

        let main = self.isolate.modules().get(self.isolate.config().entrypoint());
        module.meta()?.set("main", main.is_some_and(|main| main.specifier() == specifier))?;
        module.meta()?.set("url", specifier)?;
        Ok(module)
    }
}

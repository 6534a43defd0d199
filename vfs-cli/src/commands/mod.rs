//! The subcommands, one a file.

mod boot;
mod cat;
mod completions;
mod extract;
mod ls;
mod pack;
mod publish;
#[cfg(feature = "run")]
mod run;
mod serve;
mod stat;
mod store;
mod tree;

use std::process::ExitCode;

#[derive(Debug, clap::Subcommand)]
pub(crate) enum Command {
    Ls(ls::Ls),
    Tree(tree::Tree),
    Stat(stat::Stat),
    Cat(cat::Cat),
    Pack(pack::Pack),
    Extract(extract::Extract),
    Publish(publish::Publish),
    Serve(serve::Serve),
    #[command(subcommand)]
    Store(store::StoreCommand),
    #[cfg(feature = "run")]
    Run(run::Run),
    Boot(boot::Boot),
    Completions(completions::Completions),
}

impl Command {
    pub(crate) async fn run(self, is_verbose: bool) -> anyhow::Result<ExitCode> {
        if !matches!(self, Self::Serve(_)) {
            crate::logging::install(is_verbose);
        }
        match self {
            Self::Ls(command) => command.run().await,
            Self::Tree(command) => command.run().await,
            Self::Stat(command) => command.run().await,
            Self::Cat(command) => command.run().await,
            Self::Pack(command) => command.run().await,
            Self::Extract(command) => command.run().await,
            Self::Publish(command) => command.run().await,
            Self::Store(command) => command.run().await,
            Self::Serve(command) => command.run(is_verbose).await,
            #[cfg(feature = "run")]
            Self::Run(command) => command.run().await,
            Self::Boot(command) => command.run().await,
            Self::Completions(command) => command.run(),
        }
    }
}

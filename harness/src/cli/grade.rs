//! `kconform grade`

#[derive(clap::Args)]
pub(super) struct Arguments {}

pub(super) fn run(_: Arguments) -> anyhow::Result<super::Exit> {
    anyhow::bail!("not available yet")
}

//! A group of commands.

#[derive(Debug, clap::Subcommand)]
pub enum Command {}

pub fn run(command: Command) -> episcan::Result<()> {
    match command {}
}

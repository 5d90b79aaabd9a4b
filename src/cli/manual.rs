//! The commands that read no capture: `modules`, `explain`, `completions` and `man`.

use std::io;
use std::path::PathBuf;

use clap::{Args, CommandFactory, ValueEnum};
use clap_complete::Shell;

use super::output::{unwritable, written};
use super::{Cli, output};
use crate::cli::render::{manual, modules};
use crate::datasheet::Module;
use crate::error::Result;
use crate::literal;
use crate::rules::Rule;
use crate::settings::Settings;
use crate::volts::Volts;

/// List the built-in modules, or one module's limits with their sources
#[derive(Args)]
#[command(after_help = "\
Examples:
  lcdtrace modules NHD-0440AZ --vdd 3.3
  lcdtrace modules ./my-module.toml")]
pub struct Modules {
    /// A module, a bare controller or a TOML profile
    name: Option<String>,
    /// Show the limits at this supply
    #[arg(long, value_name = "VOLTS", value_parser = literal::volts, requires = "name")]
    vdd: Option<Volts>,
}

impl Modules {
    pub fn run(self) -> Result<()> {
        output::print(&match self.name {
            Some(name) => modules::limits(
                &Settings::of_module(&name, self.vdd).module()?,
                output::theme(),
            ),
            None => modules::list(
                &Module::built_in().collect::<Result<Vec<_>>>()?,
                output::theme(),
            ),
        })
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Markdown,
}

/// List the rules, or explain one
#[derive(Args)]
#[command(after_help = "\
Examples:
  lcdtrace explain warm-restart")]
pub struct Explain {
    /// A rule's id
    #[arg(value_parser = Rule::parse)]
    rule: Option<Rule>,
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
}

impl Explain {
    pub fn run(self) -> Result<()> {
        output::print(&match (self.rule, self.format) {
            (Some(rule), Format::Text) => manual::page(rule, output::theme()),
            (Some(rule), Format::Markdown) => manual::markdown_page(rule),
            (None, Format::Text) => manual::index(output::theme()),
            (None, Format::Markdown) => manual::markdown(),
        })
    }
}

/// Print completions for a shell
#[derive(Args)]
#[command(after_help = "\
Examples:
  lcdtrace completions bash > ~/.local/share/bash-completion/completions/lcdtrace")]
pub struct Completions {
    shell: Shell,
}

impl Completions {
    pub fn run(self) -> Result<()> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "lcdtrace", &mut script);
        output::print(&String::from_utf8_lossy(&script))
    }
}

/// Print the man page
#[derive(Args)]
#[command(after_help = "\
Examples:
  lcdtrace man | man -l -
  lcdtrace man --output ~/.local/share/man/man1")]
pub struct Man {
    /// Write it into a folder instead, with a page for each command
    #[arg(long, short, value_name = "FOLDER")]
    output: Option<PathBuf>,
}

impl Man {
    pub fn run(self) -> Result<()> {
        let mut command = Cli::command().disable_help_subcommand(true);
        command.build();
        let Some(folder) = self.output else {
            return written(clap_mangen::Man::new(command).render(&mut io::stdout()));
        };
        std::fs::create_dir_all(&folder).map_err(|cause| unwritable(&folder, &cause))?;
        let pages = command
            .get_subcommands()
            .chain([&command])
            .map(|command| clap_mangen::Man::new(command.clone()));
        pages.into_iter().try_for_each(|page| {
            output::write_file(&folder.join(page.get_filename()), |file| {
                written(page.render(file))
            })
        })
    }
}

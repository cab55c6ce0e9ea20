//! `completions` and `man`.

use std::io;

use clap::CommandFactory;
use clap_mangen::Man;

use super::Cli;
use crate::failure::{Failure, Result, Status};
use crate::output::print;

pub(crate) fn completions(shell: clap_complete::Shell) -> Result {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "cborptr", &mut script);
    print(&script).map(|()| Status::Success)
}

pub(crate) fn man() -> Result {
    let page = page().map_err(|error| Failure::input("cannot make the manual page", error))?;
    print(page.as_bytes()).map(|()| Status::Success)
}

/// One page for the whole tool, with a section for each command.
fn page() -> io::Result<String> {
    let mut tool = Cli::command().disable_help_subcommand(true);
    tool.build();
    let main = Man::new(tool.clone());
    let mut page = Vec::new();
    main.render_title(&mut page)?;
    main.render_name_section(&mut page)?;
    main.render_synopsis_section(&mut page)?;
    let mut page =
        format!("{}.SH DESCRIPTION\n{}", String::from_utf8_lossy(&page), verbatim(&tool));
    for command in tool.get_subcommands() {
        let man = Man::new(command.clone());
        let mut sections = Vec::new();
        man.render_synopsis_section(&mut sections)?;
        man.render_description_section(&mut sections)?;
        man.render_options_section(&mut sections)?;
        let sections = String::from_utf8_lossy(&sections).replace(".SH ", ".SS ");
        let name = command.get_name().to_uppercase();
        page += &format!(".SH \"CBORPTR {name}\"\n{sections}.PP\n{}", verbatim(command));
    }
    Ok(page)
}

/// A command's examples, in roff, with their lines and quotes as they are.
fn verbatim(command: &clap::Command) -> String {
    let text = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    format!(".nf\n{}\n.fi\n", text.replace('\\', "\\e").replace('-', "\\-").replace('\'', "\\(aq"))
}

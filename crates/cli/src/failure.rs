//! How a command ends.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};

use cbor_pointer::front::{Message, Setting};

/// The exit statuses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    Success = 0,
    NoMatch = 1,
    BadUsage = 2,
    BadInput = 3,
}

impl Status {
    pub(crate) fn of_match(matched: bool) -> Self {
        if matched { Self::Success } else { Self::NoMatch }
    }
}

#[derive(Debug)]
pub(crate) enum Failure {
    /// The command line or a pointer is wrong.
    Usage(String),
    /// The input is wrong, or a file cannot be read or written.
    Input(String),
    /// Whoever reads the output has stopped, which is not an error.
    OutputClosed,
}

pub(crate) type Result<T = Status> = std::result::Result<T, Failure>;

impl Failure {
    pub(crate) fn usage(message: impl Display) -> Self {
        Self::Usage(message.to_string())
    }

    /// A failure in the file or stream called `name`.
    pub(crate) fn input(name: impl Display, message: impl Display) -> Self {
        Self::Input(format!("{name}: {message}"))
    }

    pub(crate) fn help(mut self, help: impl Display) -> Self {
        if let Self::Usage(message) | Self::Input(message) = &mut self {
            *message += &format!("\nhelp: {help}");
        }
        self
    }

    pub(crate) fn report(self) -> Status {
        let (message, status) = match self {
            Self::Usage(message) => (message, Status::BadUsage),
            Self::Input(message) => (message, Status::BadInput),
            Self::OutputClosed => return Status::Success,
        };
        tell("error", message);
        status
    }
}

/// What the library has to say, with flags for the settings that it suggests.
pub(crate) fn worded(message: impl Into<Message>) -> String {
    message.into().worded(|setting| {
        Some(match setting {
            Setting::Resolve | Setting::ResolveFirst => "`--resolve`".into(),
            Setting::AnyTags => "`--tags any`".into(),
            Setting::Embedded => "`--embedded`".into(),
            Setting::MaxRecord => "--max-record SIZE".into(),
            Setting::Form(form) => format!("--from {}", form.word),
            Setting::AnyForm => "--from".into(),
            Setting::Framing(framing) => format!("--frame {}", framing.word),
            Setting::Offset(offset) => format!("--offset {offset}"),
            Setting::Inside => "--inside".into(),
            Setting::Each => "`each`".into(),
            Setting::Summary => "`paths --summary`".into(),
        })
    })
}

/// An argument as a shell takes it.
pub(crate) fn quoted(argument: &str) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || "/._-".contains(c);
    match !argument.is_empty() && argument.chars().all(is_plain) {
        true => argument.into(),
        false => format!("'{}'", argument.replace('\'', r"'\''")),
    }
}

/// Whether misses are explained: when `--why` is given, or a person is watching.
pub(crate) fn explains(why: bool) -> bool {
    why || io::stderr().is_terminal()
}

/// Writes to standard error. If that fails too, there is nobody left to tell.
pub(crate) fn tell(label: &str, message: impl Display) {
    let _ = io::stderr().write_all(format!("{label}: {message}\n").as_bytes());
}

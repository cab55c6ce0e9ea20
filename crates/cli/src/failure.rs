//! How a command ends.

use std::fmt::Display;
use std::io::{self, Write};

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
    /// The same, after a failure that has been reported.
    Reported,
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
            Self::Reported => return Status::BadInput,
        };
        tell("error", message);
        status
    }
}

/// Writes to standard error. If that fails too, there is nobody left to tell.
pub(crate) fn tell(label: &str, message: impl Display) {
    let _ = io::stderr().write_all(format!("{label}: {message}\n").as_bytes());
}

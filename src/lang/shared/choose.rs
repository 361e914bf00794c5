//! Picking the function that the user means, and calling it with the right number of arguments.

use crate::failure::{Failure, Result};
use crate::source::Span;

const MOST_LISTED: usize = 20;

/// The position among `names` of the one wanted. `next` also finds `Rng.next` and `Rng::next`, if only one name ends
/// so. With none wanted, it is the only one, or `main`.
pub fn choose_function<Name: AsRef<str>>(wanted: Option<&str>, names: &[Name]) -> Result<usize> {
    let names: Vec<&str> = names.iter().map(Name::as_ref).collect();
    let Some(wanted) = wanted else {
        return match (names.as_slice(), names.iter().position(|name| *name == "main")) {
            ([], _) => Err(Failure::error("the file has no function")),
            ([_], _) => Ok(0),
            (_, Some(main)) => Ok(main),
            _ => Err(Failure::error(format!("the file has several functions: {}", list(&names)))
                .help(format!("name one after the file, as in `FILE:{}`", names[0]))),
        };
    };
    let dotted = |name: &str| name.replace("::", ".");
    let path = dotted(wanted);
    if let Some(exact) = names.iter().position(|name| dotted(name) == path) {
        return Ok(exact);
    }
    let ending = format!(".{path}");
    let found: Vec<_> = (0..names.len()).filter(|&index| dotted(names[index]).ends_with(&ending)).collect();
    match found.as_slice() {
        [first, rest @ ..] if rest.iter().all(|&other| names[other] == names[*first]) => Ok(*first),
        [] => {
            let help = if names.is_empty() { "it has none".to_owned() } else { format!("it has {}", list(&names)) };
            let short_names = names.iter().filter_map(|name| name.rsplit(['.', ':']).next());
            let failure = Failure::error(format!("the file has no function `{wanted}`")).help(help);
            Err(failure.suggest(wanted, names.iter().copied().chain(short_names)))
        }
        _ => {
            let found: Vec<_> = found.iter().map(|&index| names[index]).collect();
            Err(Failure::error(format!("`{wanted}` could be any of {}", list(&found))))
        }
    }
}

fn list(names: &[&str]) -> String {
    let listed: Vec<_> = names.iter().take(MOST_LISTED).map(|name| format!("`{name}`")).collect();
    match names.len().checked_sub(MOST_LISTED) {
        Some(more @ 1..) => format!("{} and {more} more", listed.join(", ")),
        _ => listed.join(", "),
    }
}

/// Rejects a call.
pub fn wrong_argument_count(function: &str, expected: usize, given: usize, span: Span) -> Failure {
    let plural = if expected == 1 { "" } else { "s" };
    Failure::rejected(span, format!("`{function}` takes {expected} argument{plural}, but is given {given}"))
}

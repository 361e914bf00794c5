//! Reads `--range NAME=LO..=HI`, and narrows a variable to it.

use dashu_int::IBig;

use super::domain::{Kind, Range};
use crate::engine::arguments::integer;
use crate::failure::{Failure, Result};
use crate::ir::{IntType, Name};
use crate::limits::Limits;

pub(super) struct Limit {
    pub name: Name,
    /// The members to go through, for a part of a tuple or struct.
    path: Vec<usize>,
    is_array: bool,
    low: IBig,
    high: IBig,
}

impl Limit {
    pub fn parse(text: &str, limits: &Limits) -> Result<Limit> {
        let unreadable = || {
            Failure::error(format!("cannot read the range `{text}`"))
                .help("write `NAME=LO..=HI`, `NAME=LO..END`, `NAME=VALUE`, or `NAME=u32` for a whole type; `NAME.0` is a member")
        };
        let (name, values) = text.split_once('=').ok_or_else(unreadable)?;
        let number = |text: &str| integer(text.trim(), limits)?.ok_or_else(unreadable);
        let (low, high) = match (IntType::parse(values.trim()), values.split_once("..")) {
            (Some(ty), _) => (ty.min(), ty.max()),
            (None, None) => (number(values)?, number(values)?),
            (None, Some((low, end))) => match end.strip_prefix('=') {
                Some(high) => (number(low)?, number(high)?),
                None => (number(low)?, number(end)? - IBig::ONE),
            },
        };
        if low > high {
            return Err(Failure::error(format!("the range `{text}` is empty")));
        }
        let array = name.trim().strip_suffix("[]");
        let mut parts = array.unwrap_or(name.trim()).split('.');
        let name = parts.next().unwrap_or_default().into();
        let path = parts.map(|part| part.parse().map_err(|_| unreadable())).collect::<Result<_>>()?;
        Ok(Limit { name, path, is_array: array.is_some(), low, high })
    }

    /// A variable with no type gets one that is just wide enough.
    pub fn apply(&self, variables: &mut [(Name, Option<Kind>)]) -> Result<()> {
        let Limit { name, low, high, .. } = self;
        let Some(index) = variables.iter().position(|(known, _)| known == name) else {
            let names: Vec<&str> = variables.iter().map(|(known, _)| &**known).collect();
            let help = if names.is_empty() {
                "there are no inputs".into()
            } else {
                format!("the inputs are {}", names.join(", "))
            };
            return Err(Failure::error(format!("`--range` names `{name}`, which is no input"))
                .help(help)
                .suggest(name, names));
        };
        let kind = variables[index].1.get_or_insert_with(|| {
            let number = Kind::Number(Range::between(low.clone(), high.clone()));
            if self.is_array { Kind::List(Box::new(number), None) } else { number }
        });
        let name = self.path.iter().fold(name.to_string(), |whole, member| format!("{whole}.{member}"));
        let part = self.path.iter().try_fold(kind, |kind, &member| match kind {
            Kind::Group(members) => members.get_mut(member),
            _ => None,
        });
        let part = part.ok_or_else(|| Failure::error(format!("`--range` names `{name}`, which is no member")))?;
        let help = matches!(part, Kind::Group(_)).then(|| format!("`{name}.0` is its first member"));
        let range = part.range_mut().ok_or_else(|| {
            let message = format!("`--range` limits integers and arrays of them, and `{name}` is neither");
            help.into_iter().fold(Failure::error(message), Failure::help)
        })?;
        *range = Range { ty: range.ty, low: low.clone(), high: high.clone() };
        // The other reading of the same bits is allowed here, and refused later unless `--bits` is given or they are bytes.
        let flipped = IntType::new(!range.ty.signed, range.ty.bits);
        if !range.fits(range.ty) && range.fits(flipped) {
            range.ty = flipped;
        }
        if !range.fits(range.ty) {
            return Err(Failure::error(format!(
                "the range of `{name}` goes beyond its type, which holds {}",
                range.ty.range_text()
            )));
        }
        Ok(())
    }
}

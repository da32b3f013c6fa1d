//! Looking up what the user named, with a helpful error when it is not there.

use crate::Result;

/// The position of `name` among `known`, or an error that suggests the nearest and lists the rest.
pub(crate) fn position<'a>(
    kind: &str,
    name: &str,
    known: impl Iterator<Item = &'a str> + Clone,
) -> Result<usize> {
    known
        .clone()
        .position(|candidate| candidate == name)
        .ok_or_else(|| invalid!("unknown {kind} {name:?}; {}", suggest(name, known)))
}

/// A clause that offers the nearest of `known`, where one is near, and lists the first few.
pub(crate) fn suggest<'a>(name: &str, known: impl Iterator<Item = &'a str> + Clone) -> String {
    const LISTED: usize = 16;
    const COMPARED_CHARACTERS: usize = 128;
    let count = known.clone().count();
    if count == 0 {
        return "there are none".into();
    }
    let mut list = known.clone().take(LISTED).collect::<Vec<_>>().join(", ");
    if count > LISTED {
        list += &format!(" and {} more", count - LISTED);
    }
    let fold = |text: &str| -> String {
        let head = text.chars().take(COMPARED_CHARACTERS);
        head.flat_map(char::to_lowercase).collect()
    };
    let typed = fold(name);
    let nearest = known
        .map(|candidate| (strsim::jaro_winkler(&typed, &fold(candidate)), candidate))
        .reduce(|best, next| if next.0 > best.0 { next } else { best });
    match nearest {
        Some((likeness, near)) if likeness >= 0.75 => {
            format!("did you mean {near:?}? Known: {list}")
        }
        _ => format!("known: {list}"),
    }
}

/// The first name that stands twice.
pub(crate) fn repeated<'a>(mut names: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let mut seen = std::collections::HashSet::new();
    names.find(|name| !seen.insert(*name))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_typo_is_answered_with_the_nearest_name() {
        let known = ["pressure", "oil_saturation"];
        assert_eq!(position("property", "oil_saturation", known.into_iter()), Ok(1));
        let error = position("property", "Presure", known.into_iter()).unwrap_err();
        assert!(error.to_string().contains("did you mean \"pressure\""), "{error}");
        assert!(!suggest("zzz", known.into_iter()).contains("did you mean"));
        assert_eq!(suggest("solver", ["scope"].into_iter()), "known: scope");
    }
}

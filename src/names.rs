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
    let count = known.clone().count();
    if count == 0 {
        return "there are none".into();
    }
    let mut list = known.clone().take(LISTED).collect::<Vec<_>>().join(", ");
    if count > LISTED {
        list += &format!(" and {} more", count - LISTED);
    }
    match nearest(name, known) {
        Some(near) => format!("did you mean {near:?}? Known: {list}"),
        None => format!("known: {list}"),
    }
}

/// The most alike of `known`, if it is alike enough to have been meant.
pub(crate) fn nearest<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    const COMPARED_CHARACTERS: usize = 128;
    let fold = |text: &str| -> String {
        let head = text.chars().take(COMPARED_CHARACTERS);
        head.flat_map(char::to_lowercase).collect()
    };
    let typed = fold(name);
    let best = known
        .map(|candidate| (strsim::jaro_winkler(&typed, &fold(candidate)), candidate))
        .reduce(|best, next| if next.0 > best.0 { next } else { best });
    best.filter(|&(likeness, _)| likeness >= 0.75).map(|(_, near)| near)
}

/// The first name that stands twice.
pub(crate) fn repeated<'a>(mut names: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    // A long history has a hundred thousand objects of a few names each, which need no hash table.
    let mut first = [""; 8];
    for (at, name) in names.by_ref().take(first.len()).enumerate() {
        if first[..at].contains(&name) {
            return Some(name);
        }
        first[at] = name;
    }
    let mut later = std::collections::HashSet::new();
    names.find(|name| first.contains(name) || !later.insert(*name))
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

    #[test]
    fn a_repeated_name_is_found_wherever_it_stands() {
        let names: Vec<String> = (0..12).map(|number| "n".repeat(number)).collect();
        for count in 0..names.len() {
            let distinct = || names[..count].iter().map(String::as_str);
            assert_eq!(repeated(distinct()), None);
            assert!(distinct().all(|name| repeated(distinct().chain([name])) == Some(name)));
        }
    }
}

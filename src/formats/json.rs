//! JSON requests, with errors that name the field, the value and the mend.

use std::fmt;
use std::marker::PhantomData;

use serde::de::value::MapDeserializer;
use serde::de::{self, DeserializeOwned, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::value::RawValue;

use super::text;
use crate::{Error, Result, names};

/// An object's members in their order. Unlike a map it refuses a name that stands twice.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Named<T>(Vec<(String, T)>);

impl<T> Named<T> {
    pub(crate) fn iter(&self) -> impl Iterator<Item = (&str, &T)> {
        self.0.iter().map(|(name, value)| (name.as_str(), value))
    }
}

impl<T> Default for Named<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> FromIterator<(String, T)> for Named<T> {
    fn from_iter<I: IntoIterator<Item = (String, T)>>(members: I) -> Self {
        Self(members.into_iter().collect())
    }
}

impl<T: Serialize> Serialize for Named<T> {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.collect_map(self.iter())
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Named<T> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        struct Members<T>(PhantomData<T>);
        impl<'de, T: Deserialize<'de>> Visitor<'de> for Members<T> {
            type Value = Named<T>;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str(r#"an object of names and their values, as in {"name": ...}"#)
            }

            fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Named<T>, A::Error> {
                let members: Vec<(String, T)> = std::iter::from_fn(|| map.next_entry().transpose())
                    .collect::<Result<_, _>>()?;
                match names::repeated(members.iter().map(|(name, _)| name.as_str())) {
                    Some(name) => Err(de::Error::custom(format!("{name:?} stands twice"))),
                    None => Ok(Named(members)),
                }
            }
        }
        from.deserialize_map(Members(PhantomData))
    }
}

/// Reads a value that is either a number or an object. Unlike a derived untagged enum, this keeps
/// the error that says what is wrong with the object.
pub(crate) fn number_or_object<'de, D: Deserializer<'de>, O: Deserialize<'de>, T>(
    from: D,
    expected: &'static str,
    of_number: fn(f64) -> T,
    of_object: fn(O) -> T,
) -> Result<T, D::Error> {
    from.deserialize_any(NumberOrObject { expected, of_number, of_object })
}

struct NumberOrObject<O, T> {
    expected: &'static str,
    of_number: fn(f64) -> T,
    of_object: fn(O) -> T,
}

impl<'de, O: Deserialize<'de>, T> Visitor<'de> for NumberOrObject<O, T> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.expected)
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<T, E> {
        Ok((self.of_number)(number))
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<T, E> {
        self.visit_f64(number as f64)
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> Result<T, E> {
        self.visit_f64(number as f64)
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<T, A::Error> {
        O::deserialize(de::value::MapAccessDeserializer::new(map)).map(self.of_object)
    }
}

/// A struct with no fields, for the second half of a pair that has none.
#[derive(Deserialize)]
pub(crate) struct Nothing {}

/// Reads an object into a struct. No text at all counts as `{}`.
pub(crate) fn parse<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    parse_pair::<T, Nothing>(bytes).map(|(value, _)| value)
}

/// Reads an object whose members belong to two structs. `#[serde(flatten)]` would too, but it loses
/// the path of an error and cannot refuse unknown fields.
pub(crate) fn parse_pair<A: DeserializeOwned, B: DeserializeOwned>(bytes: &[u8]) -> Result<(A, B)> {
    let text = text::decode(bytes)?;
    let text = if text.trim().is_empty() { "{}" } else { &text };
    let Named(members): Named<&RawValue> =
        serde_json::from_str(text).map_err(|error| malformed(text, &error))?;
    let (first, second) = (fields::<A>(), fields::<B>());
    refuse_unknown("field", members.iter().map(|(name, _)| name.as_str()), &[first, second])?;
    let part = |fields: &'static [&str]| {
        let own = members.iter().filter(|(name, _)| fields.contains(&name.as_str()));
        MapDeserializer::<_, serde_json::Error>::new(
            own.map(|(name, value)| (name.as_str(), *value)),
        )
    };
    Ok((explained(part(first))?, explained(part(second))?))
}

/// Fails on the first name that is in none of the lists, and offers the nearest that is.
pub(crate) fn refuse_unknown<'a>(
    kind: &str,
    given: impl Iterator<Item = &'a str>,
    known: &[&[&'static str]],
) -> Result<()> {
    let known = known.iter().copied().flatten().copied();
    given.into_iter().try_for_each(|name| names::position(kind, name, known.clone()).map(drop))
}

/// Deserialises, and words any error for the user.
pub(crate) fn explained<'de, T: Deserialize<'de>>(from: impl Deserializer<'de>) -> Result<T> {
    serde_path_to_error::deserialize(from).map_err(|error| {
        let message = error.inner().to_string();
        // The position counts from the member's start, and the path says more.
        let message = message.rsplit_once(" at line ").map_or(message.as_str(), |(head, _)| head);
        let reworded = Error::Invalid(reword(message));
        if error.path().iter().next().is_some() { reworded.within(error.path()) } else { reworded }
    })
}

fn reword(message: &str) -> String {
    for (opening, kind) in [("unknown field `", "field"), ("unknown variant `", "value")] {
        if let Some((name, expected)) =
            message.strip_prefix(opening).and_then(|rest| rest.rsplit_once("`, expected "))
        {
            let known = expected.split('`').skip(1).step_by(2);
            return format!("unknown {kind} {name:?}; {}", names::suggest(name, known));
        }
    }
    if message == "number out of range" {
        return "the number overflows; send a finite one".into();
    }
    let plain = [
        ("expected usize", "expected a whole number from 0 up"),
        ("expected f64", "expected a number"),
        ("expected i64", "expected a whole number"),
        ("expected a sequence", "expected a list, as in [..., ...]"),
    ];
    plain.iter().fold(message.into(), |message: String, (rust, words)| message.replace(rust, words))
}

fn malformed(text: &str, error: &serde_json::Error) -> Error {
    if error.is_data() { invalid!("{error}") } else { text::not_json(text, error) }
}

/// The names of a struct's fields, as its derived `Deserialize` announces them.
pub(crate) fn fields<T: DeserializeOwned>() -> &'static [&'static str] {
    struct Listener<'a>(&'a mut &'static [&'static str]);
    impl<'de> Deserializer<'de> for Listener<'_> {
        type Error = de::value::Error;

        fn deserialize_any<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Self::Error> {
            Err(de::Error::custom(""))
        }

        fn deserialize_struct<V: Visitor<'de>>(
            self,
            _: &'static str,
            fields: &'static [&'static str],
            visitor: V,
        ) -> Result<V::Value, Self::Error> {
            *self.0 = fields;
            self.deserialize_any(visitor)
        }

        serde::forward_to_deserialize_any! {
            bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf option unit
            unit_struct newtype_struct seq tuple tuple_struct map enum identifier ignored_any
        }
    }
    let mut fields: &[&str] = &[];
    let _ = T::deserialize(Listener(&mut fields));
    fields
}

//! The option `steps`: indices and slices.

use std::str::FromStr;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::message::quoted;
use crate::{Error, Result};

/// Zero-based indices, as slices `start:stop:stride` that do not reach their stop.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(try_from = "Value", into = "String")]
pub(crate) struct Steps(Vec<[usize; 3]>);

impl Steps {
    pub(super) fn contain(&self, step: usize) -> bool {
        let is_in = |&[start, stop, stride]: &[usize; 3]| {
            (start..stop).contains(&step) && (step - start).is_multiple_of(stride)
        };
        self.0.iter().any(is_in)
    }
}

impl FromStr for Steps {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let slice = |item: &str| {
            let number = |text: &str, default| match text.trim() {
                "" => default,
                digits => digits.parse::<usize>().ok(),
            };
            let (start, stop, stride) = match item.split(':').collect::<Vec<_>>()[..] {
                [one] => return number(one, None).map(|step| [step, step.saturating_add(1), 1]),
                [start, stop] => (start, stop, ""),
                [start, stop, stride] => (start, stop, stride),
                _ => return None,
            };
            let stride = number(stride, Some(1)).filter(|&stride| stride > 0)?;
            Some([number(start, Some(0))?, number(stop, Some(usize::MAX))?, stride])
        };
        let fault = |item| {
            invalid!(
                "{} is neither a step's index from 0 up nor a slice such as 0:120:4",
                quoted(item)
            )
        };
        let slices = text.split(',').map(|item| slice(item).ok_or_else(|| fault(item)));
        slices.collect::<Result<_>>().map(Self)
    }
}

impl TryFrom<Value> for Steps {
    type Error = Error;

    fn try_from(value: Value) -> Result<Self> {
        let text = |item: &Value| item.as_str().map_or_else(|| item.to_string(), Into::into);
        match &value {
            Value::Array(items) => items.iter().map(text).collect::<Vec<_>>().join(",").parse(),
            one => text(one).parse(),
        }
    }
}

impl From<Steps> for String {
    fn from(steps: Steps) -> Self {
        let slice = |[start, stop, stride]: &[usize; 3]| format!("{start}:{stop}:{stride}");
        steps.0.iter().map(slice).collect::<Vec<_>>().join(",")
    }
}

#[cfg(feature = "service")]
impl utoipa::PartialSchema for Steps {
    fn schema() -> utoipa::openapi::RefOr<utoipa::openapi::Schema> {
        use utoipa::openapi::{ArrayBuilder, ObjectBuilder, OneOfBuilder, Schema, Type};
        let index = ObjectBuilder::new().schema_type(Type::Integer).minimum(Some(0));
        let steps = OneOfBuilder::new()
            .item(ArrayBuilder::new().items(index).min_items(Some(1)))
            .item(ObjectBuilder::new().schema_type(Type::String))
            .description(Some(
                "Zero-based steps of each run: a list, or indices and Python's slices between commas, such as `0,12::4`.",
            ));
        Schema::OneOf(steps.build()).into()
    }
}

#[cfg(feature = "service")]
impl utoipa::ToSchema for Steps {}

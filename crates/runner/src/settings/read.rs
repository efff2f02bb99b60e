//! Reads typed settings from TOML values, so that every error knows its key.
//!
//! Serde's own tagged enums and `flatten` lose the place of an error. This reader has four rules
//! in their stead, and settings use neither:
//!
//! - An enum is read from a string, or from a table whose `type` names the variant.
//! - A field renamed `"@"` receives the [`Key`] of its table.
//! - A field renamed `"*"` receives the keys that its sibling fields leave.
//! - One table stands for a list of one, so `[model]` and `[[model]]` both work.

use std::fmt;

use serde::de::value::StrDeserializer;
use serde::de::{self, DeserializeOwned, DeserializeSeed, Visitor};
use toml::{Table, Value};

use crate::error::Refusal;
use crate::key::{Key, Step};

const OWN_KEY: &str = "@";
const REST: &str = "*";
const TAG: &str = "type";

/// Reads `value`, which stands at `key` in the study.
pub(crate) fn read<T: DeserializeOwned>(value: &Value, key: &Key) -> Result<T, Refusal> {
    Reader::new(value, key.clone()).read(std::marker::PhantomData).map_err(|fault| fault.0)
}

/// Keeps serde's error trait out of the public interface of [`Refusal`].
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
struct Fault(#[from] Refusal);

impl de::Error for Fault {
    fn custom<T: fmt::Display>(cause: T) -> Self {
        Refusal::new(cause).into()
    }

    fn invalid_type(found: de::Unexpected<'_>, expected: &dyn de::Expected) -> Self {
        let found = match found {
            de::Unexpected::Str(text) => format!("the text \"{text}\""),
            de::Unexpected::Float(number) => format!("{number:?}"),
            de::Unexpected::Signed(number) => number.to_string(),
            de::Unexpected::Seq => "a list".to_owned(),
            de::Unexpected::Map => "a table".to_owned(),
            other => other.to_string(),
        };
        let expected = expected.to_string();
        let expected = match expected.as_str() {
            "f64" => "a number",
            "usize" | "u64" | "u32" | "u16" | "u8" => "a whole number, zero or more",
            "a nonzero usize" => "a whole number, one or more",
            "i64" | "i32" => "a whole number",
            "a boolean" => "true or false",
            "a string" | "path string" => "text in quotes",
            "a sequence" | "a tuple of size 2" | "an array of length 2" => "a list in [ ]",
            other => other,
        };
        Self::custom(format!("expected {expected}, found {found}"))
    }

    fn invalid_value(found: de::Unexpected<'_>, expected: &dyn de::Expected) -> Self {
        Self::invalid_type(found, expected)
    }

    fn unknown_variant(given: &str, choices: &'static [&'static str]) -> Self {
        Refusal::new(format!("`{given}` is not a valid choice")).with_choices(given, choices).into()
    }

    fn unknown_field(given: &str, choices: &'static [&'static str]) -> Self {
        unknown_key(given, choices).into()
    }

    fn missing_field(name: &'static str) -> Self {
        Self::custom(format!("the key `{name}` is missing"))
    }
}

fn unknown_key(given: &str, choices: &[&str]) -> Refusal {
    Refusal::new(format!("unknown key `{given}`")).with_choices(given, choices)
}

struct Reader<'a> {
    value: &'a Value,
    key: Key,
    /// Keys of this table that an enclosing struct or enum reads.
    taken: Vec<&'static str>,
}

impl<'a> Reader<'a> {
    fn new(value: &'a Value, key: Key) -> Self {
        Self { value, key, taken: Vec::new() }
    }

    fn read<'de, S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value, Fault> {
        let key = self.key.clone();
        seed.deserialize(self).map_err(|fault| fault.0.or_at(&key).into())
    }

    fn entries(&self, table: &'a Table) -> impl Iterator<Item = (&'a str, Reader<'a>)> {
        table
            .iter()
            .filter(|(name, _)| !self.taken.contains(&name.as_str()))
            .map(|(name, value)| (name.as_str(), Reader::new(value, self.key.join(name))))
    }

    fn table(&self) -> Result<&'a Table, Fault> {
        self.value.as_table().ok_or_else(|| {
            de::Error::custom(format!("expected a table of keys, found {}", self.value))
        })
    }
}

impl<'de> de::Deserializer<'de> for Reader<'_> {
    type Error = Fault;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        match self.value {
            Value::String(text) => visitor.visit_str(text),
            Value::Integer(number) => visitor.visit_i64(*number),
            Value::Float(number) if number.is_finite() => visitor.visit_f64(*number),
            Value::Float(_) => Err(de::Error::custom("expected a finite number")),
            Value::Boolean(flag) => visitor.visit_bool(*flag),
            Value::Datetime(time) => visitor.visit_string(time.to_string()),
            Value::Array(items) => {
                let items = items.iter().enumerate();
                visitor.visit_seq(Items(items.map(|(i, v)| Reader::new(v, self.key.item(i)))))
            }
            Value::Table(table) => {
                visitor.visit_map(Entries { entries: self.entries(table), value: None })
            }
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_some(self)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value, Fault> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        match self.value {
            Value::Table(_) => visitor.visit_seq(Items(std::iter::once(self))),
            _ => self.deserialize_any(visitor),
        }
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, len: usize, visitor: V) -> Result<V::Value, Fault> {
        match self.value {
            Value::Array(items) if items.len() != len => Err(de::Error::custom(format!(
                "expected a list of {len} values, found {}",
                items.len()
            ))),
            _ => self.deserialize_any(visitor),
        }
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Fault> {
        let own_key;
        let named = fields.iter().filter(|field| ![OWN_KEY, REST].contains(field));
        let valid: Vec<_> = named.chain(&self.taken).copied().collect();
        let (mut entries, unknown): (Vec<_>, Vec<_>) =
            self.entries(self.table()?).partition(|(name, _)| valid.contains(name));
        if fields.contains(&REST) {
            entries.push((REST, Reader { value: self.value, key: self.key.clone(), taken: valid }));
        } else if let Some((name, reader)) = unknown.first() {
            // A misspelt key is named before the missing key that it was meant to be.
            return Err(unknown_key(name, &valid).or_at(&reader.key).into());
        }
        if fields.contains(&OWN_KEY) {
            let steps = self.key.steps().iter().map(|step| match step {
                Step::Item(index) => Value::Integer(*index as i64),
                Step::Name(name) => Value::String(name.clone()),
            });
            own_key = Value::Array(steps.collect());
            entries.push((OWN_KEY, Reader::new(&own_key, Key::default())));
        }
        visitor.visit_map(Entries { entries: entries.into_iter(), value: None })
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Fault> {
        match self.value {
            Value::String(name) => visitor.visit_enum(StrDeserializer::new(name)),
            Value::Table(table) if table.get(TAG).is_some_and(Value::is_str) => {
                visitor.visit_enum(self)
            }
            Value::Table(_) => {
                let refusal = Refusal::new(format!("expected a `{TAG}` in quotes"));
                Err(refusal.with_choices("", variants).into())
            }
            other => {
                let refusal = Refusal::new(format!("{other} is not a valid choice"));
                Err(refusal.with_choices("", variants).into())
            }
        }
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf
        unit unit_struct tuple_struct map identifier ignored_any
    }
}

impl<'de> de::EnumAccess<'de> for Reader<'_> {
    type Error = Fault;
    type Variant = Self;

    fn variant_seed<S: DeserializeSeed<'de>>(mut self, seed: S) -> Result<(S::Value, Self), Fault> {
        let variant = Reader::new(&self.table()?[TAG], self.key.join(TAG)).read(seed)?;
        self.taken.push(TAG);
        Ok((variant, self))
    }
}

impl<'de> de::VariantAccess<'de> for Reader<'_> {
    type Error = Fault;

    fn unit_variant(self) -> Result<(), Fault> {
        self.struct_variant(&[], de::IgnoredAny).map(drop)
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value, Fault> {
        seed.deserialize(self)
    }

    fn tuple_variant<V: Visitor<'de>>(self, len: usize, visitor: V) -> Result<V::Value, Fault> {
        de::Deserializer::deserialize_tuple(self, len, visitor)
    }

    fn struct_variant<V: Visitor<'de>>(
        self,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Fault> {
        de::Deserializer::deserialize_struct(self, "", fields, visitor)
    }
}

struct Items<I>(I);

impl<'de, 'a, I: Iterator<Item = Reader<'a>>> de::SeqAccess<'de> for Items<I> {
    type Error = Fault;

    fn next_element_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Fault> {
        self.0.next().map(|item| item.read(seed)).transpose()
    }
}

struct Entries<'a, I> {
    entries: I,
    value: Option<Reader<'a>>,
}

impl<'de, 'a, I: Iterator<Item = (&'a str, Reader<'a>)>> de::MapAccess<'de> for Entries<'a, I> {
    type Error = Fault;

    fn next_key_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Fault> {
        let Some((name, value)) = self.entries.next() else { return Ok(None) };
        let name = seed.deserialize(StrDeserializer::<Fault>::new(name));
        let name = name.map_err(|fault| fault.0.or_at(&value.key))?;
        self.value = Some(value);
        Ok(Some(name))
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, Fault> {
        self.value.take().expect("serde reads a key before its value").read(seed)
    }
}

//! Changes the values of a study by paths such as `model.storeys[2].mass`.

use toml::{Table, Value};

use crate::error::Refusal;
use crate::key::Key;

/// The value that takes a key out of the study.
const UNSET: &str = "default";
/// No study nests deeper, and the walk is recursive.
const DEEPEST: usize = 16;

/// One step of a path.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Step<'a> {
    /// A key of a table, or of every table of a list.
    Name(&'a str),
    /// The items of a list with this number (from 1), `name` or `type`.
    Item(&'a str),
}

/// A study that is being changed.
#[derive(Debug)]
pub(super) struct Patch(Value);

/// What is done at the end of a path.
#[derive(Clone, Copy)]
enum Change<'a> {
    Replace(&'a Value),
    /// Sets each of these paths, and leaves the other keys.
    Merge(&'a Table),
}

impl Patch {
    pub(super) fn new(study: &Table) -> Self {
        Self(Value::Table(study.clone()))
    }

    /// Puts `value` at `path`, and tells which keys that wrote.
    pub(super) fn set(&mut self, path: &str, value: &Value) -> Result<Vec<Key>, Refusal> {
        walk(&mut self.0, &steps(path)?, Change::Replace(value), &Key::default())
    }

    /// Lays `changes` over the study. Tables are merged, but one with a `type` replaces its like.
    pub(super) fn merge(&mut self, changes: &Table) -> Result<Vec<Key>, Refusal> {
        walk(&mut self.0, &[], Change::Merge(changes), &Key::default())
    }

    pub(super) fn finish(self) -> Table {
        if let Value::Table(table) = self.0 { table } else { Table::new() }
    }
}

fn steps(path: &str) -> Result<Vec<Step<'_>>, Refusal> {
    let bad = || {
        Refusal::new(format!("`{path}` is not the path of a key"))
            .with_help("write it as `simulation.noise.output` or `model.storeys[2].mass`")
    };
    let (mut steps, mut rest) = (Vec::new(), path);
    loop {
        let (name, after) = rest.split_at(rest.find(['.', '[']).unwrap_or(rest.len()));
        if name.is_empty() || steps.len() > DEEPEST {
            return Err(bad());
        }
        steps.push(Step::Name(name));
        rest = after;
        if let Some(inside) = rest.strip_prefix('[') {
            let (item, after) = inside.split_once(']').ok_or_else(bad)?;
            steps.push(Step::Item(item));
            rest = after;
        }
        if rest.is_empty() {
            return Ok(steps);
        }
        rest = rest.strip_prefix('.').ok_or_else(bad)?;
    }
}

/// Follows `path` from `slot`, which stands at `key`, and tells which keys `change` wrote.
fn walk(
    slot: &mut Value,
    path: &[Step<'_>],
    change: Change<'_>,
    key: &Key,
) -> Result<Vec<Key>, Refusal> {
    let mut written = Vec::new();
    let unsets = matches!(change, Change::Replace(value) if value.as_str() == Some(UNSET));
    match (path, slot) {
        ([], slot) => match change {
            Change::Replace(value) => {
                *slot = value.clone();
                written.push(key.clone());
            }
            Change::Merge(changes) => {
                for (path, value) in changes {
                    let merged =
                        value.as_table().filter(|t| !t.is_empty() && !t.contains_key("type"));
                    let change = merged.map_or(Change::Replace(value), Change::Merge);
                    written.extend(walk(slot, &steps(path)?, change, key)?);
                }
            }
        },
        ([Step::Item(wanted), rest @ ..], slot) => {
            let items: Vec<(Key, &mut Value)> = match slot {
                Value::Array(all) => (0..).zip(all).map(|(i, item)| (key.item(i), item)).collect(),
                one => vec![(key.clone(), one)],
            };
            let count = items.len();
            let is_wanted = |number: usize, item: &Value| {
                let has = |name| item.get(name).and_then(Value::as_str) == Some(*wanted);
                wanted.parse() == Ok(number) || has("name") || has("type")
            };
            let mut found = false;
            for (_, (key, item)) in (1..).zip(items).filter(|(n, (_, item))| is_wanted(*n, item)) {
                written.extend(walk(item, rest, change, &key)?);
                found = true;
            }
            if !found {
                let help = format!("give its `name`, its `type`, or a number from 1 to {count}");
                return Err(Refusal::new(format!("`{key}` has no item `{wanted}`")).with_help(help));
            }
        }
        (_, Value::Array(items)) if items.iter().all(Value::is_table) => {
            for (index, item) in items.iter_mut().enumerate() {
                written.extend(walk(item, path, change, &key.item(index))?);
            }
        }
        ([Step::Name(name), rest @ ..], Value::Table(table))
            if unsets && (rest.is_empty() || !table.contains_key(*name)) =>
        {
            table.remove(*name);
        }
        ([Step::Name(name), rest @ ..], slot) => {
            // A known parameter becomes an unknown one when it is given a `start`.
            if !slot.is_table() {
                *slot = Value::Table(Table::new());
                written.push(key.clone());
            }
            let Value::Table(table) = slot else { return Ok(written) };
            let inner = table.entry(*name).or_insert_with(|| {
                written.push(key.join(name));
                Value::Table(Table::new())
            });
            written.extend(walk(inner, rest, change, &key.join(name))?);
        }
    }
    Ok(written)
}

#[cfg(test)]
mod tests {
    use super::*;

    const STUDY: &str = r#"
        model = { type = "shear", storeys = [{ mass = 1 }, { mass = 2, stiffness = 5 }] }
        method = [{ type = "pem" }, { type = "ekf", name = "a.b" }]
    "#;

    fn set(path: &str, value: impl Into<Value>) -> Result<Table, Refusal> {
        let mut patch = Patch::new(&STUDY.parse().unwrap());
        patch.set(path, &value.into())?;
        Ok(patch.finish())
    }

    fn edited(from: &str, to: &str) -> Table {
        assert!(STUDY.contains(from));
        STUDY.replace(from, to).parse().unwrap()
    }

    #[test]
    fn paths_reach_items_by_number_name_and_type() {
        assert_eq!(set("model.storeys[2].mass", 7), Ok(edited("mass = 2", "mass = 7")));
        assert_eq!(set("model[1].storeys[1].mass", 7), Ok(edited("mass = 1", "mass = 7")));
        assert_eq!(set("method[pem].x", 7), Ok(edited("\"pem\"", "\"pem\", x = 7")));
        assert_eq!(set("method[a.b].x", 7), Ok(edited("\"ekf\"", "\"ekf\", x = 7")));
    }

    #[test]
    fn a_list_without_an_item_means_every_item() {
        let study = set("model.storeys.mass", 7).unwrap();
        assert_eq!(study.to_string().matches("mass = 7").count(), 2);
    }

    #[test]
    fn default_takes_a_key_out_and_a_start_frees_it() {
        assert_eq!(set("model.storeys.stiffness", UNSET), Ok(edited(", stiffness = 5", "")));
        assert_eq!(set("nothing.here", UNSET), Ok(STUDY.parse().unwrap()));
        let freed = edited("stiffness = 5", "stiffness.start = 7");
        assert_eq!(set("model.storeys[2].stiffness.start", 7), Ok(freed));
    }

    #[test]
    fn a_table_is_merged_unless_it_has_a_type() {
        let mut patch = Patch::new(&STUDY.parse().unwrap());
        let changes = "model.\"storeys[1]\".mass = 7\nmethod = { type = \"ukf\" }";
        patch.merge(&changes.parse().unwrap()).unwrap();
        let mut expected = edited("mass = 1", "mass = 7");
        expected["method"] = Value::Table("type = \"ukf\"".parse().unwrap());
        assert_eq!(patch.finish(), expected);
    }

    #[test]
    fn bad_paths_are_refused() {
        for path in ["", "a..b", "a[1", "a[1]b", "[1]", "model.storeys[0].x", "method[ukf].x"] {
            assert!(set(path, 1).is_err(), "{path}");
        }
    }
}

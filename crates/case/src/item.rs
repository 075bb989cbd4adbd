//! Typed reading of the tree. Every refusal names the key by its dotted path.

use std::fmt::Display;
use std::ops::RangeInclusive;

use crate::document::{Entry, Node, Raw, has_decimal_comma};
use crate::place::{excerpt, suggestion};
use crate::{CaseError, Formula, Names, Place, Result, Value};

const MAX_ENTRIES: usize = 10_000;

/// A value of the case and its dotted path.
#[derive(Clone)]
pub(crate) struct Item<'a> {
    node: &'a Node,
    path: String,
}

/// A known key of a table, whether it was given or not.
pub(crate) struct Key<'a> {
    table: Item<'a>,
    name: &'static str,
    entry: Option<&'a Entry>,
}

impl<'a> Key<'a> {
    pub fn item(&self) -> Option<Item<'a>> {
        self.entry.map(|(_, node)| self.table.child(self.name, node))
    }

    /// The value; if there is none, the error suggests `example`.
    pub fn required(&self, example: &str) -> Result<Item<'a>> {
        self.item().ok_or_else(|| match self.table.path.as_str() {
            "" => self.table.place().file_error(format!("the case has no `{}`\nhelp: add {example}", self.name)),
            _ => self.table.error(format!("has no `{}`", self.name), format!("add `{} = {example}`", self.name)),
        })
    }

    pub fn optional<T>(&self, read: impl FnOnce(&Item<'a>) -> Result<T>) -> Result<Option<T>> {
        self.item().as_ref().map(read).transpose()
    }

    /// Refuses the key if it was given.
    pub fn forbid(&self, fault: impl Display, cure: impl Display) -> Result<()> {
        let Some((key, node)) = self.entry else { return Ok(()) };
        Err(key.place.error(format!("`{}` {fault}\nhelp: {cure}", self.table.child(self.name, node).path)))
    }

    /// Reads each entry of an array of tables; none if the key is absent.
    pub fn tables<T>(&self, read: impl FnMut(&Item<'a>) -> Result<T>) -> Result<Vec<T>> {
        let Some(item) = self.item() else { return Ok(Vec::new()) };
        let name = self.name;
        if !matches!(item.node.value, Raw::List(_)) {
            let cure = format!("head each entry with [[{name}]]; in --set, give its index, as in {name}.0.KEY");
            return Err(item.error("must be a list of tables", cure));
        }
        item.each(read)
    }

    /// The one of `keys` that was given, if any.
    pub fn at_most_one(keys: &[&Self], cure: &str) -> Result<Option<(&'static str, Item<'a>)>> {
        let mut given = keys.iter().filter(|key| key.entry.is_some());
        let Some(first) = given.next() else { return Ok(None) };
        given.try_for_each(|second| second.forbid(format!("cannot stand beside `{}`", first.name), cure))?;
        Ok(first.item().map(|item| (first.name, item)))
    }

    /// The one of `keys` that was given.
    pub fn exactly_one(keys: &[&Self], cure: &str) -> Result<(&'static str, Item<'a>)> {
        Self::at_most_one(keys, cure)?.ok_or_else(|| {
            let names: Vec<_> = keys.iter().map(|key| format!("`{}`", key.name)).collect();
            keys[0].table.error(format!("needs {}", names.join(" or ")), cure)
        })
    }
}

impl<'a> Item<'a> {
    pub fn root(node: &'a Node) -> Self {
        Self { node, path: String::new() }
    }

    fn child(&self, key: impl Display, node: &'a Node) -> Self {
        Self { node, path: if self.path.is_empty() { key.to_string() } else { format!("{}.{key}", self.path) } }
    }

    pub fn place(&self) -> &'a Place {
        &self.node.place
    }

    pub fn error(&self, fault: impl Display, cure: impl Display) -> CaseError {
        self.place().error(format!("`{}` {fault}\nhelp: {cure}", self.path))
    }

    fn mismatch(&self, wanted: &str, example: &str) -> CaseError {
        let found = match self.node.value {
            Raw::Text(_) => "a string",
            Raw::Number(_) => "a number",
            Raw::Flag(_) => "true or false",
            Raw::Date => "a date",
            Raw::List(_) => "a list",
            Raw::Table(_) => "a table",
        };
        self.error(format!("must be {wanted}, not {found}"), format!("write it as {example}"))
    }

    pub fn is_list(&self) -> bool {
        matches!(self.node.value, Raw::List(_))
    }

    /// The keys and values of a table whose keys the user chooses.
    pub fn entries(&self) -> Option<impl Iterator<Item = (&'a crate::Placed<String>, Self)>> {
        let Raw::Table(entries) = &self.node.value else { return None };
        Some(entries.iter().map(|(key, node)| (key, self.child(excerpt(&key.value), node))))
    }

    /// Opens a table that may hold the keys `names` and no others.
    pub fn keys<const N: usize>(&self, names: [&'static str; N]) -> Result<[Key<'a>; N]> {
        let Raw::Table(entries) = &self.node.value else {
            return Err(self.mismatch("a table", &format!("{{ {} = ... }}, or under a single [heading]", names[0])));
        };
        if let Some((key, _)) = entries.iter().find(|(key, _)| !names.contains(&key.value.as_str())) {
            let within = if self.path.is_empty() { "at the top level".into() } else { format!("in `{}`", self.path) };
            let cure = suggestion(&key.value, &names);
            return Err(key.place.error(format!("unknown key `{}` {within}\n{cure}", excerpt(&key.value))));
        }
        Ok(names.map(|name| Key { table: self.clone(), name, entry: entries.iter().find(|e| e.0.value == name) }))
    }

    /// Reads each entry of a list. A single value counts as a list of one.
    pub fn each<T>(&self, mut read: impl FnMut(&Self) -> Result<T>) -> Result<Vec<T>> {
        let Raw::List(list) = &self.node.value else { return Ok(vec![read(self)?]) };
        if list.len() > MAX_ENTRIES {
            return Err(self.error(format!("has {} entries", list.len()), format!("use at most {MAX_ENTRIES}")));
        }
        list.iter().enumerate().map(|(index, node)| read(&self.child(index, node))).collect()
    }

    /// Reads a list whose length must be in `lengths`.
    pub fn vector<T>(&self, lengths: RangeInclusive<usize>, read: impl FnMut(&Self) -> Result<T>) -> Result<Vec<T>> {
        let found = if let Raw::List(list) = &self.node.value { list.len() } else { 1 };
        if lengths.contains(&found) {
            return self.each(read);
        }
        let (least, most) = lengths.into_inner();
        let wanted = match (least, most) {
            (1, 1) => "1 entry".to_owned(),
            _ if least == most => format!("{most} entries"),
            _ => format!("{least} to {most} entries"),
        };
        let commas = found > most && has_decimal_comma(self.place().text());
        let advice = if commas { ", and write decimals with a point" } else { "" };
        let cure = format!("give it as [{}]{advice}", ["x", "y", "z"][..most].join(", "));
        Err(self.error(format!("needs {wanted} in this model, but has {found}"), cure))
    }

    pub fn text(&self) -> Result<&'a str> {
        match &self.node.value {
            Raw::Text(text) if text.trim().is_empty() => Err(self.error("is empty", "write it between the quotes")),
            Raw::Text(text) => Ok(text),
            _ => Err(self.mismatch("a string", "\"text\", in quotes")),
        }
    }

    /// A string, or a whole number: Gmsh groups without a name go by their number.
    pub fn name(&self) -> Result<String> {
        match self.node.value {
            Raw::Number(number) if number.fract() == 0.0 => Ok(number.to_string()),
            _ => self.text().map(str::to_owned),
        }
    }

    pub fn names(&self) -> Result<Names> {
        let names = self.each(|item| Ok(item.place().holding(item.name()?)))?;
        if names.is_empty() { Err(self.error("is empty", "name at least one group of the mesh")) } else { Ok(names) }
    }

    pub fn choice<T: Copy>(&self, choices: &[(&str, T)]) -> Result<T> {
        let word = self.text()?;
        choices.iter().find(|(name, _)| *name == word).map(|&(_, value)| value).ok_or_else(|| {
            let names: Vec<_> = choices.iter().map(|&(name, _)| name).collect();
            self.place().error(format!("`{}` cannot be \"{}\"\n{}", self.path, excerpt(word), suggestion(word, &names)))
        })
    }

    pub fn flag(&self) -> Result<bool> {
        let Raw::Flag(flag) = self.node.value else { return Err(self.mismatch("true or false", "true, unquoted")) };
        Ok(flag)
    }

    /// A number or a formula.
    pub fn value(&self) -> Result<Value> {
        let formula = match &self.node.value {
            Raw::Number(number) => Formula::from(*number),
            Raw::Text(text) => Formula::parse(text).map_err(|fault| {
                let message = format!("in the formula for `{}`: {}", self.path, fault.message);
                self.place().inside(text, fault.span).error(message)
            })?,
            _ => return Err(self.mismatch("a number", "2.5, for example")),
        };
        match formula.constant() {
            Some(number) if !number.is_finite() => Err(self.error(format!("is {number}"), "give a finite number")),
            _ => Ok(self.place().holding(formula)),
        }
    }

    pub fn number(&self) -> Result<f64> {
        self.value()?.value.constant().ok_or_else(|| self.error("cannot depend on x, y or z", "give one number"))
    }

    /// A number that passes `test`, which `range` puts into words.
    pub fn number_where(&self, test: impl Fn(f64) -> bool, range: &str) -> Result<f64> {
        let number = self.number()?;
        if test(number) {
            return Ok(number);
        }
        Err(self.error(format!("cannot be {}", excerpt(self.place().text())), format!("give {range}")))
    }

    pub fn positive(&self) -> Result<f64> {
        self.number_where(|number| number > 0.0, "a number above 0")
    }

    /// A whole number from 1 to `most`.
    pub fn count(&self, most: usize) -> Result<usize> {
        let fits = |number: f64| number.fract() == 0.0 && (1.0..=most as f64).contains(&number);
        Ok(self.number_where(fits, &format!("a whole number from 1 to {most}"))? as usize)
    }
}

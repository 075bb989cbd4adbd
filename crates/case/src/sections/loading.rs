//! `[[fix]]`, `[[load]]`, and the `[[step]]`s that scale them.

use std::collections::{BTreeMap, BTreeSet};

use crate::item::{Item, Key};
use crate::place::{excerpt, suggestion};
use crate::{Fix, Kind, Load, LoadKind, Result, Step, Value};

const MAX_STEPS: usize = 1000;
const MAX_INCREMENTS: usize = 10_000;

pub fn fix(table: &Item, kind: Kind) -> Result<Fix> {
    let [name, boundary, x, y, z, value] = table.keys(["name", "boundary", "x", "y", "z", "value"])?;
    let (used, unused, choices): (&[Key], &[Key], _) = match kind.components() {
        1 => (&[value], &[x, y, z], "`value`"),
        2 => (&[x, y], &[z, value], "`x`, `y` or both"),
        _ => (&[x, y, z], &[value], "any of `x`, `y` and `z`"),
    };
    unused.iter().try_for_each(|key| key.forbid(kind.misfit(), format!("give {choices}")))?;
    let mut components = [None, None, None];
    for (component, key) in components.iter_mut().zip(used) {
        *component = key.optional(Item::value)?;
    }
    if components.iter().all(Option::is_none) {
        return Err(table.error("prescribes nothing", format!("give {choices}; 0.0 holds the nodes still")));
    }
    Ok(Fix { name: name.optional(Item::name)?, boundaries: boundary.required("\"NAME\"")?.names()?, components })
}

pub fn load(table: &Item, kind: Kind) -> Result<Load> {
    let [name, boundary, region, traction, pressure, force, body] =
        table.keys(["name", "boundary", "region", "traction", "pressure", "force", "body"])?;
    if kind == Kind::Scalar {
        pressure.forbid(kind.misfit(), "give the flux into the body as `traction`")?;
    }
    let (form, item) = Key::exactly_one(&[&traction, &pressure, &force, &body], "give one of them in each [[load]]")?;
    let groups = if form == "body" {
        boundary.forbid("cannot carry a `body` load", "name a `region`, or load the boundary with a `traction`")?;
        region.required("\"all\"")?
    } else {
        region.forbid(format!("cannot carry a `{form}`"), "name a `boundary`, or give the region a `body` load")?;
        boundary.required("\"NAME\"")?
    };
    let kind = match form {
        "traction" => LoadKind::Traction(vector(&item, kind)?),
        "pressure" => LoadKind::Pressure(item.value()?),
        "force" => LoadKind::Force(vector(&item, kind)?),
        _ => LoadKind::Body(vector(&item, kind)?),
    };
    Ok(Load { name: name.optional(Item::name)?, groups: groups.names()?, kind })
}

fn vector(item: &Item, kind: Kind) -> Result<[Value; 3]> {
    let mut values = item.vector(kind.components()..=kind.components(), Item::value)?.into_iter();
    Ok(std::array::from_fn(|_| values.next().unwrap_or_else(|| item.place().holding(0.0.into()))))
}

/// A step's `scale`: a factor for everything, or factors by name.
#[derive(Default)]
struct Scale<'a> {
    all: Option<f64>,
    by_name: BTreeMap<&'a str, f64>,
}

pub fn steps(key: &Key, loads: &[Load], fixes: &[Fix]) -> Result<Vec<Step>> {
    let names: Vec<Option<&str>> =
        loads.iter().map(|load| load.name.as_deref()).chain(fixes.iter().map(|fix| fix.name.as_deref())).collect();
    let known: BTreeSet<&str> = names.iter().flatten().copied().collect();
    let mut count = 0;
    let written = key.tables(|table| {
        count += 1;
        if count > MAX_STEPS {
            return Err(table.error("is one step too many", format!("use at most {MAX_STEPS}, with more `increments`")));
        }
        let [name, increments, scale] = table.keys(["name", "increments", "scale"])?;
        Ok((
            name.optional(Item::name)?,
            increments.optional(|item| item.count(MAX_INCREMENTS))?.unwrap_or(1),
            scale.optional(|item| read_scale(item, &known))?.unwrap_or_default(),
        ))
    })?;

    // An entry that some step names waits at 0 until then; the others act from the first step on.
    let named: BTreeSet<&str> = written.iter().flat_map(|(_, _, scale)| scale.by_name.keys().copied()).collect();
    let mut factors: Vec<f64> = names.iter().map(|name| f64::from(name.is_none_or(|n| !named.contains(n)))).collect();
    let resolve = |(name, increments, scale): (Option<String>, usize, Scale)| {
        for (factor, name) in factors.iter_mut().zip(&names) {
            *factor = name.and_then(|name| scale.by_name.get(name).copied()).or(scale.all).unwrap_or(*factor);
        }
        let (load_factors, fix_factors) = factors.split_at(loads.len());
        Step { name, increments, load_factors: load_factors.to_vec(), fix_factors: fix_factors.to_vec() }
    };
    Ok(written.into_iter().map(resolve).collect())
}

fn read_scale<'a>(item: &Item<'a>, known: &BTreeSet<&str>) -> Result<Scale<'a>> {
    let Some(entries) = item.entries() else { return Ok(Scale { all: Some(item.number()?), ..Scale::default() }) };
    let mut scale = Scale::default();
    for (name, factor) in entries {
        if !known.contains(name.value.as_str()) {
            let cure = if known.is_empty() {
                "help: give that name to one of them with a `name` key".to_owned()
            } else {
                suggestion(&name.value, &Vec::from_iter(known.iter().copied()))
            };
            return Err(name
                .place
                .error(format!("no [[load]] or [[fix]] is named `{}`\n{cure}", excerpt(&name.value))));
        }
        scale.by_name.insert(&name.value, factor.number()?);
    }
    Ok(scale)
}

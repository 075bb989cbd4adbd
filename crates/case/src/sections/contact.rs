//! `[[contact]]` and `[[obstacle]]`.

use crate::item::{Item, Key};
use crate::place::excerpt;
use crate::{Contact, ContactKind, Friction, Kind, Obstacle, Result, Shape, Value};

const KINDS: [(&str, ContactKind); 3] =
    [("unilateral", ContactKind::Unilateral), ("sliding", ContactKind::Sliding), ("tied", ContactKind::Tied)];

pub fn contact(table: &Item, model: Kind) -> Result<Contact> {
    let [slave, master, kind, friction] = table.keys(["slave", "master", "kind", "friction"])?;
    let slave = slave.required("\"NAME\"")?.names()?;
    let master = master.required("\"NAME\"")?.names()?;
    if let Some(both) = master.iter().find(|name| slave.iter().any(|other| other.value == name.value)) {
        return Err(both.place.error(format!(
            "`{}` is both slave and master\nhelp: put the two sides of the contact in different groups",
            excerpt(&both.value)
        )));
    }
    let contact_kind = kind.optional(|item| item.choice(&KINDS))?.unwrap_or(ContactKind::Unilateral);
    match contact_kind {
        ContactKind::Tied => friction.forbid("has no effect on a tie", "remove it, or remove `kind = \"tied\"`")?,
        ContactKind::Sliding if model == Kind::Scalar => {
            kind.forbid("cannot be \"sliding\" in a scalar model", "use \"tied\" to make the two sides equal")?
        }
        _ => {}
    }
    let friction = read_friction(&friction, model)?;
    Ok(Contact { place: table.place().clone(), slave, master, kind: contact_kind, friction })
}

fn read_friction(key: &Key, model: Kind) -> Result<Option<Friction>> {
    if model == Kind::Scalar {
        key.forbid(model.misfit(), "remove it")?;
    }
    key.optional(|table| {
        let [coulomb, tresca] = table.keys(["coulomb", "tresca"])?;
        let cure = "write either { coulomb = 0.3 } or { tresca = 10.0 }";
        let (law, item) = Key::exactly_one(&[&coulomb, &tresca], cure)?;
        let value = item.value()?;
        if law == "tresca" && value.value.constant().is_none() {
            return Ok(Friction::Tresca(value));
        }
        let number = item.number_where(|number| number >= 0.0, "a number that is not negative")?;
        Ok(if law == "tresca" { Friction::Tresca(value) } else { Friction::Coulomb(number) })
    })
}

pub fn obstacle(table: &Item, model: Kind) -> Result<Obstacle> {
    let [boundary, region, plane, sphere, lower, upper, friction] =
        table.keys(["boundary", "region", "plane", "sphere", "lower", "upper", "friction"])?;
    let (shape, (target, groups)) = if let Some(dimension) = model.dimension() {
        for key in [lower, upper] {
            key.forbid(model.misfit(), "give a `plane` or a `sphere`")?;
        }
        region.forbid(model.misfit(), "name the `boundary` that may touch the obstacle")?;
        let cure = "give each [[obstacle]] one of plane = { point = [...], normal = [...] } \
                    and sphere = { center = [...], radius = 1.0 }";
        let shape = match Key::exactly_one(&[&plane, &sphere], cure)? {
            ("plane", item) => read_plane(&item, dimension)?,
            (_, item) => read_sphere(&item, dimension)?,
        };
        (shape, ("boundary", boundary.required("\"NAME\"")?))
    } else {
        for key in [plane, sphere] {
            key.forbid(model.misfit(), "give `lower`, `upper` or both")?;
        }
        let cure = "name one of them in each [[obstacle]]";
        (read_bounds(table, &lower, &upper)?, Key::exactly_one(&[&boundary, &region], cure)?)
    };
    let friction = read_friction(&friction, model)?;
    Ok(Obstacle {
        place: table.place().clone(),
        groups: groups.names()?,
        on_region: target == "region",
        shape,
        friction,
    })
}

fn coordinates(item: &Item, dimension: usize) -> Result<[f64; 3]> {
    let mut point = [0.0; 3];
    point[..dimension].copy_from_slice(&item.vector(dimension..=dimension, Item::number)?);
    Ok(point)
}

fn read_plane(table: &Item, dimension: usize) -> Result<Shape> {
    let [point, normal] = table.keys(["point", "normal"])?;
    let (point, normal) = (point.required("[...]")?, normal.required("[...]")?);
    let direction = coordinates(&normal, dimension)?;
    let largest = direction.iter().fold(0.0, |largest, entry| entry.abs().max(largest));
    if largest == 0.0 {
        return Err(normal.error("has no length", "give a vector that points to the side where the body is"));
    }
    // Scaled first, so that the squares neither overflow nor vanish.
    let direction = direction.map(|entry| entry / largest);
    let length = direction.iter().map(|entry| entry * entry).sum::<f64>().sqrt();
    Ok(Shape::Plane { point: coordinates(&point, dimension)?, normal: direction.map(|entry| entry / length) })
}

fn read_sphere(table: &Item, dimension: usize) -> Result<Shape> {
    let [center, radius] = table.keys(["center", "radius"])?;
    let center = coordinates(&center.required("[...]")?, dimension)?;
    Ok(Shape::Sphere { center, radius: radius.required("1.0")?.positive()? })
}

fn read_bounds(table: &Item, lower: &Key, upper: &Key) -> Result<Shape> {
    let (least, most) = (lower.optional(Item::value)?, upper.optional(Item::value)?);
    if least.is_none() && most.is_none() {
        return Err(table.error("has no bound", "give `lower`, `upper` or both"));
    }
    let constant = |bound: &Option<Value>| bound.as_ref()?.value.constant();
    if constant(&least).zip(constant(&most)).is_some_and(|(least, most)| least > most) {
        upper.forbid("is below `lower`", "swap the two bounds")?;
    }
    Ok(Shape::Bounds { lower: least, upper: most })
}

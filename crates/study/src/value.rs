//! The values of a study, held as JSON values like those of a summary.

use serde_json::Value;
use toml::de::DeValue;

/// `None` for what no case holds: dates, and numbers that are not finite.
pub(crate) fn from_toml(value: &DeValue) -> Option<Value> {
    Some(match value {
        DeValue::String(text) => Value::from(&**text),
        DeValue::Integer(n) => i64::from_str_radix(n.as_str(), n.radix()).ok()?.into(),
        DeValue::Float(x) => Value::Number(serde_json::Number::from_f64(x.as_str().parse().ok()?)?),
        DeValue::Boolean(flag) => Value::Bool(*flag),
        DeValue::Datetime(_) => return None,
        DeValue::Array(list) => list.iter().map(|entry| from_toml(entry.get_ref())).collect::<Option<_>>()?,
        DeValue::Table(table) => {
            let entries =
                table.iter().map(|(key, entry)| Some((key.get_ref().to_string(), from_toml(entry.get_ref())?)));
            Value::Object(entries.collect::<Option<_>>()?)
        }
    })
}

/// One line of TOML, as `--set` takes it.
pub(crate) fn to_toml(value: &Value) -> String {
    match value {
        Value::Array(list) => format!("[{}]", Vec::from_iter(list.iter().map(to_toml)).join(", ")),
        Value::Object(table) => {
            let entries = table.iter().map(|(key, entry)| {
                let is_bare = !key.is_empty() && key.chars().all(|c| c.is_ascii_alphanumeric() || "_-".contains(c));
                let key = if is_bare { key.clone() } else { to_toml(&key.as_str().into()) };
                format!("{key} = {}", to_toml(entry))
            });
            format!("{{ {} }}", Vec::from_iter(entries).join(", "))
        }
        // TOML reads JSON's numbers and strings, but for one more character that it wants escaped.
        plain => plain.to_string().replace('\x7f', "\\u007f"),
    }
}

/// For people: words have no quotes, and nothing stands for a missing value.
pub(crate) fn shown(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        Value::Array(list) => format!("[{}]", Vec::from_iter(list.iter().map(shown)).join(", ")),
        other => to_toml(other),
    }
}

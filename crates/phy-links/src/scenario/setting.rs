use serde_json::Value;
use toml::de::DeValue;

use crate::HarqInterval;

/// What a key's value can be read as.
pub(super) trait Setting: Sized + Clone + Into<Value> {
    /// Completes the sentence "it must be …".
    fn allowed() -> String;
    fn read(value: &DeValue) -> Option<Self>;
}

impl Setting for f64 {
    fn allowed() -> String {
        "a number".into()
    }

    fn read(value: &DeValue) -> Option<Self> {
        match value {
            DeValue::Float(number) => number.as_str().parse().ok(),
            DeValue::Integer(number) => {
                i128::from_str_radix(number.as_str(), number.radix()).ok().map(|n| n as f64)
            }
            _ => None,
        }
    }
}

impl Setting for u64 {
    fn allowed() -> String {
        "a whole number from 0 to 1e19, such as 1000 or 1e6".into()
    }

    fn read(value: &DeValue) -> Option<Self> {
        match value {
            DeValue::Integer(number) => u64::from_str_radix(number.as_str(), number.radix()).ok(),
            _ => f64::read(value)
                .filter(|x| x.fract() == 0.0 && (0.0..=1e19).contains(x))
                .map(|x| x as u64),
        }
    }
}

impl Setting for usize {
    fn allowed() -> String {
        u64::allowed()
    }

    fn read(value: &DeValue) -> Option<Self> {
        u64::read(value)?.try_into().ok()
    }
}

impl From<HarqInterval> for Value {
    fn from(interval: HarqInterval) -> Self {
        match interval {
            HarqInterval::Independent => "independent".into(),
            HarqInterval::Slots(slots) => slots.into(),
        }
    }
}

impl Setting for HarqInterval {
    fn allowed() -> String {
        r#"a whole number of slots, or "independent""#.into()
    }

    fn read(value: &DeValue) -> Option<Self> {
        match value.as_str() {
            Some(name) => {
                (phy_core::names::fold(name) == "independent").then_some(Self::Independent)
            }
            None => u64::read(value).map(Self::Slots),
        }
    }
}

/// The digits of an octal number, written as `133` or `0o133`, in quotes or not.
#[derive(Clone, Copy)]
pub(super) struct Digits(pub u32);

impl From<Digits> for Value {
    fn from(digits: Digits) -> Self {
        digits.0.into()
    }
}

impl Setting for Digits {
    fn allowed() -> String {
        "an octal number, such as 133".into()
    }

    fn read(value: &DeValue) -> Option<Self> {
        let digits = match value {
            DeValue::Integer(number) if [8, 10].contains(&number.radix()) => number.as_str(),
            _ => value.as_str()?.trim().trim_start_matches("0o").trim_start_matches("0O"),
        };
        digits.parse().ok().map(Self)
    }
}

impl Setting for bool {
    fn allowed() -> String {
        "true or false".into()
    }

    fn read(value: &DeValue) -> Option<Self> {
        value.as_bool()
    }
}

impl Setting for String {
    fn allowed() -> String {
        "text in quotes".into()
    }

    fn read(value: &DeValue) -> Option<Self> {
        value.as_str().map(str::to_owned)
    }
}

impl<T: Setting> Setting for Vec<T> {
    fn allowed() -> String {
        format!("a list in brackets, each entry {}", T::allowed())
    }

    fn read(value: &DeValue) -> Option<Self> {
        value.as_array()?.iter().map(|entry| T::read(entry.get_ref())).collect()
    }
}

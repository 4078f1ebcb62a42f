//! The forms that option values take.

use std::time::Duration;
use texloom::Extent;

/// `32MiB`, `1.5 GB`, `4096`.
pub fn bytes(text: &str) -> Result<u64, String> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let scale: u64 = match unit.trim().to_lowercase().as_str() {
        "" | "b" => 1,
        "k" | "kib" => 1 << 10,
        "m" | "mib" => 1 << 20,
        "g" | "gib" => 1 << 30,
        "kb" => 1_000,
        "mb" => 1_000_000,
        "gb" => 1_000_000_000,
        _ => {
            return Err(format!(
                "'{unit}' is not one of B, KiB, MiB, GiB, KB, MB and GB"
            ));
        }
    };
    match number.trim().parse::<f64>().map(|n| n * scale as f64) {
        Ok(bytes) if bytes >= 1.0 => Ok(bytes as u64),
        _ => Err("expected a size above zero, such as 32MiB".into()),
    }
}

/// `1280x720`.
pub fn size(text: &str) -> Result<Extent, String> {
    let side = |text: &str| text.trim().parse().ok().filter(|&side| side > 0);
    (text.split_once(['x', 'X', '×']))
        .and_then(|(width, height)| Some(Extent::new(side(width)?, side(height)?)))
        .ok_or_else(|| "expected a width and a height above zero, such as 1280x720".into())
}

/// `RRGGBBAA` or `RRGGBB`, with or without `#`.
pub fn color(text: &str) -> Result<[u8; 4], String> {
    let digits = text.strip_prefix('#').unwrap_or(text);
    let hex = digits.bytes().all(|digit| digit.is_ascii_hexdigit());
    match (digits.len(), u32::from_str_radix(digits, 16)) {
        (8, Ok(rgba)) if hex => Ok(rgba.to_be_bytes()),
        (6, Ok(rgb)) if hex => Ok((rgb << 8 | 0xff).to_be_bytes()),
        _ => Err("expected hexadecimal RRGGBBAA or RRGGBB, such as 000000ff".into()),
    }
}

/// `X,Y,Z`.
pub fn point(text: &str) -> Result<[f64; 3], String> {
    let number = |text: &str| text.trim().parse().ok().filter(|n: &f64| n.is_finite());
    let numbers: Option<Vec<f64>> = text.split(',').map(number).collect();
    (numbers.and_then(|numbers| numbers.try_into().ok()))
        .ok_or_else(|| "expected three numbers, such as 10,1.7,-25".into())
}

/// `2.5`.
pub fn seconds(text: &str) -> Result<Duration, String> {
    let time = text.trim().parse().ok().map(Duration::try_from_secs_f64);
    (time.and_then(Result::ok).filter(|time| !time.is_zero()))
        .ok_or_else(|| "expected seconds above zero, such as 2.5".into())
}

pub fn milliseconds(time: Duration) -> f64 {
    time.as_secs_f64() * 1e3
}

/// A size for people to read.
pub fn mebibytes(bytes: u64) -> String {
    format!("{:.1} MiB", bytes as f64 / f64::from(1 << 20))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_are_read_as_people_type_them() {
        assert_eq!(bytes("8MiB"), Ok(8 << 20));
        assert_eq!(bytes("1.5 gb"), Ok(1_500_000_000));
        assert_eq!(bytes("4096"), Ok(4096));
        assert_eq!(size("640X480"), Ok(Extent::new(640, 480)));
        assert_eq!(color("#10203040"), Ok([0x10, 0x20, 0x30, 0x40]));
        assert_eq!(color("FF8000"), Ok([255, 128, 0, 255]));
        assert_eq!(point("-1, 2.5,3e2"), Ok([-1.0, 2.5, 300.0]));
    }

    #[test]
    fn nonsense_is_refused() {
        assert!(
            ["", "0", "-1MiB", "8 parsecs", "nan", "1,5MiB"]
                .iter()
                .all(|t| bytes(t).is_err())
        );
        assert!(
            ["640", "0x4", "1x2x3"]
                .iter()
                .all(|text| size(text).is_err())
        );
        assert!(
            ["fff", "+1020304", "gg0000"]
                .iter()
                .all(|text| color(text).is_err())
        );
        assert!(
            ["1,2", "1,2,3,4", "1,inf,3"]
                .iter()
                .all(|text| point(text).is_err())
        );
    }
}

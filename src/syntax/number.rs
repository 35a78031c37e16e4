//! Numbers as the language shows them.

use std::fmt;

/// Displays a number with six significant digits, as `echo` does: `1e+6`, `0.00001`, `1.5e-7`.
pub struct Rounded(pub f64);

impl fmt::Display for Rounded {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let number = self.0;
        if number.abs() < 1e6 && f64::from(number as i32) == number {
            return (number as i32).fmt(out);
        }
        if !number.is_finite() {
            return out.write_str(if number.is_nan() {
                "nan"
            } else if number > 0.0 {
                "inf"
            } else {
                "-inf"
            });
        }
        let (digits, exponent) = six_digits(number.abs());
        let buffer: [u8; 6] = std::array::from_fn(|place| b'0' + (digits / 10u32.pow(5 - place as u32) % 10) as u8);
        let all = str::from_utf8(&buffer).map_err(|_| fmt::Error)?;
        let sign = if number < 0.0 { "-" } else { "" };
        let split = |whole: usize| {
            let fraction = all[whole..].trim_end_matches('0');
            (&all[..whole], if fraction.is_empty() { "" } else { "." }, fraction)
        };
        match exponent {
            -5..0 => write!(out, "{sign}0.{}{}", &"0000"[..(-exponent - 1) as usize], all.trim_end_matches('0')),
            0..6 => {
                let (whole, point, fraction) = split(exponent as usize + 1);
                write!(out, "{sign}{whole}{point}{fraction}")
            }
            _ => {
                let (whole, point, fraction) = split(1);
                write!(out, "{sign}{whole}{point}{fraction}e{exponent:+}")
            }
        }
    }
}

/// The first six digits of a positive number, with a tie rounded up, and the power of ten of the first.
fn six_digits(number: f64) -> (u32, i32) {
    let exponent = number.log10().floor() as i32;
    let scaled = number * 10f64.powi(5 - exponent);
    let is_clear =
        exponent.abs() < 16 && (100_000.0..999_999.0).contains(&scaled) && (scaled.fract() - 0.5).abs() > 1e-6;
    if is_clear {
        return (scaled.round() as u32, exponent);
    }
    // Near a tie, only the exact digits tell.
    let exact = format!("{number:.40e}");
    let exponent = exact[43..].parse().unwrap_or(exponent);
    let seven =
        exact.bytes().filter(u8::is_ascii_digit).take(7).fold(0, |sum, digit| sum * 10 + u32::from(digit - b'0'));
    match (seven + 5) / 10 {
        1_000_000 => (100_000, exponent + 1),
        digits => (digits, exponent),
    }
}

#[cfg(test)]
mod tests {
    use super::Rounded;

    #[test]
    fn numbers_show_six_digits() {
        for (number, text) in [
            (-0.0, "0"),
            (999_999.0, "999999"),
            (999_999.5, "1e+6"),
            (100_000.5, "100001"),
            (123_456_789.0, "1.23457e+8"),
            (-0.000_011, "-0.000011"),
            (1.1e-6, "1.1e-6"),
            (0.999_999_9, "1"),
            (120.5, "120.5"),
            (5e-324, "4.94066e-324"),
            (f64::MAX, "1.79769e+308"),
        ] {
            assert_eq!(Rounded(number).to_string(), text);
        }
    }
}

//! Evaluates what is typed into a number field: numbers with `+ - * / ^` and brackets.

use std::iter::Peekable;
use std::str::Chars;

/// The longest text that is read. It also bounds how deep the parser recurses.
const MAX_LENGTH: usize = 256;

/// Evaluates arithmetic. None unless the text is a whole expression with a finite value. A comma is a decimal point.
pub(super) fn evaluate(text: &str) -> Option<f64> {
    if text.len() > MAX_LENGTH {
        return None;
    }
    let text = text.replace(',', ".").replace('−', "-").replace('×', "*");
    let mut parser = Parser(text.chars().peekable());
    let value = parser.sum()?;
    (parser.0.all(char::is_whitespace) && value.is_finite()).then_some(value)
}

struct Parser<'a>(Peekable<Chars<'a>>);

impl Parser<'_> {
    /// Takes the next character after any spaces, if it is one of these.
    fn take(&mut self, wanted: &str) -> Option<char> {
        while self.0.next_if(|c| c.is_whitespace()).is_some() {}
        self.0.next_if(|c| wanted.contains(*c))
    }

    fn sum(&mut self) -> Option<f64> {
        let mut value = self.product()?;
        while let Some(operator) = self.take("+-") {
            value += if operator == '+' { self.product()? } else { -self.product()? };
        }
        Some(value)
    }

    fn product(&mut self) -> Option<f64> {
        let mut value = self.power()?;
        while let Some(operator) = self.take("*/") {
            value = if operator == '*' { value * self.power()? } else { value / self.power()? };
        }
        Some(value)
    }

    fn power(&mut self) -> Option<f64> {
        let base = match self.take("+-(") {
            Some('+') => return self.power(),
            Some('-') => return Some(-self.power()?),
            Some(_) => self.sum().filter(|_| self.take(")").is_some())?,
            None => self.number()?,
        };
        Some(if self.take("^").is_some() { base.powf(self.power()?) } else { base })
    }

    fn number(&mut self) -> Option<f64> {
        let mut digits = String::new();
        while let Some(c) =
            self.0.next_if(|c| "0123456789.eE".contains(*c) || ("+-".contains(*c) && digits.ends_with(['e', 'E'])))
        {
            digits.push(c);
        }
        digits.parse().ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arithmetic_follows_the_usual_order_and_nonsense_gives_nothing() {
        for (text, value) in [
            ("2*2", 4.0),
            ("1 + 2*3 ", 7.0),
            ("(1+2)/4", 0.75),
            ("8-2-1", 5.0),
            ("-2^2", -4.0),
            ("2^-1", 0.5),
            ("−0,5", -0.5),
            ("1e-3*2", 0.002),
        ] {
            assert_eq!(evaluate(text), Some(value), "{text}");
        }
        for text in ["", "2*", "(1", "1)", "1 2", "1/0", "two", "nan", &"(".repeat(100_000)] {
            assert_eq!(evaluate(text), None, "{text}");
        }
    }
}

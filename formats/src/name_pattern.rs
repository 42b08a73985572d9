//! Patterns that read positions from file names, such as `W{x:dm}x{y:dm}y`.

use unicode_normalization::UnicodeNormalization;

use crate::units::{self, Quantity};

const MAX_PATTERN_CHARS: usize = 256;
/// A name that takes more steps than this to match has too many readings to be trusted.
const MAX_STEPS: usize = 100_000;

/// The numbers that a pattern can read.
pub const FIELDS: [(&str, Quantity); 12] = [
    ("x", Quantity::Metres),
    ("y", Quantity::Metres),
    ("z", Quantity::Metres),
    ("yaw", Quantity::Degrees),
    ("pitch", Quantity::Degrees),
    ("roll", Quantity::Degrees),
    ("source_x", Quantity::Metres),
    ("source_y", Quantity::Metres),
    ("source_z", Quantity::Metres),
    ("azimuth", Quantity::Degrees),
    ("elevation", Quantity::Degrees),
    ("distance", Quantity::Metres),
];

/// Literal text in any case, `*` for any text, `/` between folders, and fields in braces.
#[derive(Clone, Debug, PartialEq)]
pub struct NamePattern(Vec<Token>);

#[derive(Clone, Copy, Debug, PartialEq)]
enum Token {
    Literal(char),
    Anything,
    Channel,
    /// An index into [`FIELDS`], and the factor to its unit.
    Number(usize, f64),
}

/// Why a text is no pattern.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct InvalidPattern(String);

/// A name fits the pattern in several ways, which give different values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the pattern can read this name in more than one way; put fixed text on both sides of each field")]
pub struct Ambiguous;

/// What a name says.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Reading {
    /// In metres and degrees, in the order of [`FIELDS`].
    pub numbers: [Option<f64>; FIELDS.len()],
    /// In lower case.
    pub channel: Option<String>,
}

/// A name in lower case and with its accents composed, which macOS stores apart from their letters.
pub fn folded(name: &str) -> String {
    name.to_lowercase().nfc().collect()
}

impl std::str::FromStr for NamePattern {
    type Err = InvalidPattern;

    fn from_str(text: &str) -> Result<Self, InvalidPattern> {
        let refuse = |cause: &str| Err(InvalidPattern(cause.into()));
        if text.chars().count() > MAX_PATTERN_CHARS {
            return refuse("it is too long");
        }
        let text = folded(text.trim()).replace('\\', "/");
        let (mut tokens, mut rest) = (Vec::new(), text.as_str());
        while let Some(first) = rest.chars().next() {
            rest = &rest[first.len_utf8()..];
            let token = match (first, rest.split_once('}')) {
                ('{', Some((field, after))) => {
                    rest = after;
                    Token::field(field)?
                }
                ('{' | '}', _) => return refuse("its braces do not pair up"),
                ('*', _) => Token::Anything,
                _ => Token::Literal(first),
            };
            match (tokens.last(), token) {
                (Some(Token::Anything), Token::Anything) => {}
                (Some(Token::Number(..)), Token::Number(..)) => {
                    return refuse("two numbers need some text between them");
                }
                _ => tokens.push(token),
            }
        }
        if !tokens.iter().any(|token| matches!(token, Token::Number(..))) {
            return refuse("it reads no position; put {x}, {y} or {z} where the names have them");
        }
        Ok(Self(tokens))
    }
}

impl Token {
    fn field(text: &str) -> Result<Self, InvalidPattern> {
        let (name, unit) =
            text.split_once(':').map_or((text, None), |(name, unit)| (name, Some(unit.trim())));
        if (name.trim(), unit) == ("channel", None) {
            return Ok(Self::Channel);
        }
        let Some(index) = FIELDS.iter().position(|(known, _)| *known == name.trim()) else {
            let known = FIELDS.map(|(name, _)| name).join(", ");
            return Err(InvalidPattern(format!(
                "{{{text}}} is no field; the fields are {known} and channel"
            )));
        };
        let factor =
            |unit: &str| unit.parse().ok().filter(|factor: &f64| (1e-9..1e9).contains(&factor.abs()));
        let scale =
            unit.map_or(Some(1.0), |unit| units::scale(unit, FIELDS[index].1).or_else(|| factor(unit)));
        scale.map(|scale| Self::Number(index, scale)).ok_or_else(|| {
            InvalidPattern(format!("{{{text}}} needs a unit such as cm or rad, or a factor such as 0.1"))
        })
    }
}

impl NamePattern {
    /// How many folders deep the names lie.
    pub fn depth(&self) -> usize {
        self.0.iter().filter(|&&token| token == Token::Literal('/')).count()
    }

    /// Reads a path with `/` between its folders. The pattern may leave out the extension.
    pub fn read(&self, name: &str) -> Result<Option<Reading>, Ambiguous> {
        let name: Vec<char> = folded(name).chars().collect();
        let is_extension = |dot: &usize| {
            name.get(dot + 1).is_some_and(|first| first.is_alphabetic()) && !name[*dot..].contains(&'/')
        };
        let stem = name.iter().rposition(|&c| c == '.').filter(is_extension).unwrap_or(name.len());
        let mut search = Search { tokens: &self.0, name: &name, stem, found: None, steps: 0 };
        search.go_on(0, 0, &Reading::default())?;
        Ok(search.found)
    }
}

/// Tries every way to match, so that a second reading cannot go unnoticed.
struct Search<'a> {
    tokens: &'a [Token],
    name: &'a [char],
    /// Where the extension starts.
    stem: usize,
    found: Option<Reading>,
    steps: usize,
}

impl Search<'_> {
    fn go_on(&mut self, index: usize, at: usize, reading: &Reading) -> Result<(), Ambiguous> {
        self.steps += 1;
        if self.steps > MAX_STEPS {
            return Err(Ambiguous);
        }
        let rest = &self.name[at..];
        let run = |fits: fn(&char) -> bool| rest.iter().take_while(|&c| fits(c)).count();
        match self.tokens.get(index) {
            None if at != self.stem && !rest.is_empty() => {}
            None if self.found.get_or_insert_with(|| reading.clone()) == reading => {}
            None => return Err(Ambiguous),
            Some(Token::Literal(c)) if rest.first() == Some(c) => self.go_on(index + 1, at + 1, reading)?,
            Some(Token::Literal(_)) => {}
            Some(Token::Anything) => {
                for length in 0..=run(|&c| c != '/') {
                    self.go_on(index + 1, at + length, reading)?;
                }
            }
            Some(Token::Channel | Token::Number(..)) if self.splits_number(index, at) => {}
            Some(Token::Channel) => {
                let digits = run(char::is_ascii_digit);
                let lengths = if digits > 0 { digits..=digits } else { 1..=run(char::is_ascii_alphabetic) };
                for length in lengths {
                    let channel = Some(rest[..length].iter().collect());
                    if reading.channel.is_none() || reading.channel == channel {
                        self.go_on(index + 1, at + length, &Reading { channel, ..reading.clone() })?;
                    }
                }
            }
            Some(&Token::Number(field, scale)) => {
                // A number takes all it can before a star, which would swallow the fraction.
                let ways = if self.tokens.get(index + 1) == Some(&Token::Anything) { 1 } else { 2 };
                for (length, number) in numbers_starting(rest).take(ways) {
                    let mut reading = reading.clone();
                    let value = number * scale + 0.0;
                    if value.abs() < 1e12 && *reading.numbers[field].get_or_insert(value) == value {
                        self.go_on(index + 1, at + length, &reading)?;
                    }
                }
            }
        }
        Ok(())
    }

    /// Whether a star has taken the first part of a number.
    fn splits_number(&self, index: usize, at: usize) -> bool {
        self.tokens[..index].last() == Some(&Token::Anything)
            && self.name.get(at).is_some_and(char::is_ascii_digit)
            && matches!(self.name[..at], [.., '0'..='9'] | [.., '0'..='9', '.' | ',' | 'p'])
    }
}

/// The lengths and values of the number that starts a text: with its fraction, then without.
fn numbers_starting(text: &[char]) -> impl Iterator<Item = (usize, f64)> {
    let digits_from = |at: usize| text.iter().skip(at).take_while(|c| c.is_ascii_digit()).count();
    let sign = usize::from(matches!(text.first(), Some('-' | '+' | '\u{2212}')));
    let whole = sign + digits_from(sign);
    let has_fraction = matches!(text.get(whole), Some('.' | ',' | 'p')) && digits_from(whole + 1) > 0;
    let lengths = has_fraction.then(|| whole + 1 + digits_from(whole + 1)).into_iter().chain([whole]);
    lengths.filter(move |_| whole > sign).filter_map(|length| {
        let written: String = text[..length].iter().collect();
        Some((length, written.replace([',', 'p'], ".").replace('\u{2212}', "-").parse().ok()?))
    })
}

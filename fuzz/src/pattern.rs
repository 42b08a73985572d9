//! A pattern reads from a name the numbers that were put into it.

use roomwalk_formats::name_pattern::{FIELDS, NamePattern, folded};

use crate::dice::Dice;

/// A pattern and a name, a line each.
pub fn seeds() -> Vec<Vec<u8>> {
    [
        "W{x:dm}x{y:0.1}y\nW10x05y.wav",
        "{channel}/*_{source_x:cm}_{yaw:rad}*{channel}.wav\nFLU/Süd_-150_1p5 deg flu.wav",
    ]
    .map(Into::into)
    .into()
}

pub fn check(bytes: &[u8]) {
    if let Some((pattern, name)) = String::from_utf8_lossy(bytes).split_once('\n')
        && let Ok(pattern) = pattern.parse::<NamePattern>()
        && let Ok(Some(reading)) = pattern.read(name)
    {
        let numbers: Vec<f64> = reading.numbers.into_iter().flatten().collect();
        assert!(!numbers.is_empty() && numbers.iter().all(|number| number.is_finite()));
        assert_eq!(name.matches('/').count(), pattern.depth());
        assert!(reading.channel.is_none_or(|channel| folded(name).contains(&channel)));
    }
    round_trip(&mut Dice(bytes));
}

fn round_trip(dice: &mut Dice) {
    let mut fields: Vec<usize> = (0..FIELDS.len()).collect();
    dice.shuffle(&mut fields);
    let (mut pattern, mut name) = dice.pick(&[("", ""), ("Hall ", "hall "), ("*_at", "take 7b_at")]);
    let (mut pattern_text, mut name_text) = (pattern.to_owned(), name.to_owned());
    let (mut written, mut may_be_unclear) = ([None; FIELDS.len()], false);
    for &field in &fields[..=dice.below(5)] {
        let (number, (unit, scale)) = (dice.number(), dice.pick(&[("", 1.0), (":0.5", 0.5), (":-2", -2.0)]));
        written[field] = Some(number * scale);
        let digits = if dice.flip() { format!("{number:+08}") } else { number.to_string() };
        (pattern, name) =
            dice.pick(&[("_", "_"), ("-", "-"), ("m/É", "M/é"), (",", ","), (".", "."), ("*=", "cm=")]);
        // These may be decimal marks too.
        may_be_unclear |= matches!(pattern, "," | ".");
        pattern_text += &format!("{{{}{unit}}}{pattern}", dice.recase(FIELDS[field].0));
        name_text += &(digits.replace('.', dice.pick(&[".", ",", "p"])) + name);
    }
    pattern_text += dice.pick(&["", ".wav"]);
    name_text += ".WAV";
    match pattern_text.parse::<NamePattern>().unwrap().read(&name_text) {
        Ok(reading) => assert_eq!(reading.map(|it| it.numbers), Some(written), "{pattern_text} {name_text}"),
        Err(_) => assert!(may_be_unclear, "{pattern_text} {name_text}"),
    }
}

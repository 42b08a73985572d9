//! Numbers with either decimal mark, and with or without separators of thousands.

/// Whether `mark` could separate thousands here, as in 1,234 but not in 0,123 or 1,23.
pub fn may_be_grouped(cell: &str, mark: char) -> bool {
    let mut groups = cell.trim_start_matches(['-', '+', '\u{2212}']).split(mark);
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let leads = |group: &str| (1..=3).contains(&group.len()) && is_digits(group) && !group.starts_with('0');
    cell.contains(mark)
        && groups.next().is_some_and(leads)
        && groups.all(|group| group.len() == 3 && is_digits(group))
}

/// The decimal mark of a number that can be read in only one way.
pub fn shown_decimal_mark(cell: &str) -> Option<char> {
    let mark = cell.chars().rfind(|c| matches!(c, '.' | ','))?;
    (!may_be_grouped(cell, mark) && parse_number(cell, Some(mark)).is_ok()).then_some(mark)
}

pub fn parse_number(cell: &str, decimal_mark: Option<char>) -> Result<f64, &'static str> {
    if ['.', ','].into_iter().any(|mark| decimal_mark != Some(mark) && may_be_grouped(cell, mark)) {
        return Err(
            "could be a decimal or thousands; use one decimal mark throughout and no thousands separators",
        );
    }
    let cell = cell.trim_matches(['"', '\'']).replace(['\u{2212}', '\u{2013}'], "-");
    let (whole, fraction) = cell.rsplit_once(['.', ',']).unwrap_or((&cell, ""));
    let point = &cell[whole.len()..cell.len() - fraction.len()];
    let grouping = [',', '.', ' ', '\u{A0}', '\u{202F}', '\'', '\u{2019}']
        .into_iter()
        .find(|&mark| !point.starts_with(mark) && may_be_grouped(whole, mark));
    let whole = grouping.map_or(whole.to_owned(), |mark| whole.replace(mark, ""));
    let plain = if point.is_empty() { whole } else { format!("{whole}.{fraction}") };
    plain.parse().ok().filter(|number: &f64| number.is_finite()).ok_or("is not a number")
}

//! From a table's bytes to its rows of cells.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

#[derive(Debug)]
pub struct Row {
    pub line: usize,
    pub cells: csv::StringRecord,
}

/// Spreadsheets begin their errors with `#` too, as in #N/A or #DIV/0!, and such a row must not vanish.
pub fn is_comment(cells: &csv::StringRecord) -> bool {
    let is_error_code = |text: &str| {
        text.trim_start_matches(['¡', '¿']).starts_with(char::is_uppercase)
            && !text.contains(|c: char| c.is_lowercase() || c.is_whitespace())
    };
    let has_values = cells.iter().skip(1).any(|cell| cell.contains(|c: char| c.is_ascii_digit()));
    cells[0].strip_prefix('#').is_some_and(|text| !(has_values && is_error_code(text)))
}

pub fn decode(bytes: &[u8]) -> String {
    let zeros_at = |parity| bytes.iter().skip(parity).step_by(2).take(64).filter(|&&byte| byte == 0).count();
    let encoding = match Encoding::for_bom(bytes) {
        Some((encoding, _)) => encoding,
        None if zeros_at(1) > zeros_at(0) + 2 => UTF_16LE,
        None if zeros_at(0) > zeros_at(1) + 2 => UTF_16BE,
        None if std::str::from_utf8(bytes).is_ok() => encoding_rs::UTF_8,
        None => WINDOWS_1252,
    };
    // Joined files have byte-order marks within, and DOS ended files with a mark of its own.
    encoding.decode(bytes).0.replace(['\u{FEFF}', '\u{200B}', '\u{1A}', '\0'], "")
}

pub fn split(text: &str, separator: u8, first_line: usize) -> Vec<Row> {
    if separator == b' ' {
        let row = |(line, text): (usize, &str)| Row { line, cells: text.split_whitespace().collect() };
        return (first_line..).zip(text.lines()).map(row).collect();
    }
    let mut builder = csv::ReaderBuilder::new();
    builder.delimiter(separator).has_headers(false).flexible(true).trim(csv::Trim::All);
    let row = |cells: csv::StringRecord| {
        // A record's position is that of the empty lines before it.
        let (line, byte) = cells.position().map_or((1, 0), |at| (at.line() as usize, at.byte() as usize));
        let empty_lines = text.as_bytes()[byte..].iter().take_while(|&&byte| byte == b'\n').count();
        Row { line: first_line + line - 1 + empty_lines, cells }
    };
    // Valid UTF-8 in memory, with rows of any length, leaves the reader nothing to fail on.
    builder.from_reader(text.as_bytes()).into_records().flatten().map(row).collect()
}

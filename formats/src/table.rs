//! Tables as spreadsheets save them: any usual encoding, separator and decimal mark, with titles
//! above the header, empty rows, and columns in any order and case.

use std::io::Read;
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use roomwalk_dsp::Position;

use crate::Error;
use crate::error::{Cause, refuse};
use crate::units::{self, Quantity};

const MAX_BYTES: u64 = 256 << 20;
/// How many lines may stand above the header.
const MAX_TITLE_LINES: usize = 100;

/// Reads a table with the columns `x`, `y` and `z`.
pub fn read_positions(path: impl AsRef<Path>) -> Result<Vec<Position>, Error> {
    Table::read(path, &["x", "y", "z"])?.positions("")
}

/// A header and at least one row. Columns are named in lower case, with `_` between words.
#[derive(Debug)]
pub struct Table {
    path: PathBuf,
    columns: Vec<Column>,
    rows: Vec<Row>,
    /// What the numbers in the table show the decimal mark to be.
    decimal_mark: Option<char>,
}

#[derive(Debug)]
struct Column {
    name: String,
    /// From brackets after the name.
    unit: String,
}

#[derive(Debug)]
struct Row {
    line: usize,
    cells: csv::StringRecord,
}

impl Table {
    /// Reads a file, whose header is the first line that names all `required` columns.
    pub fn read(path: impl AsRef<Path>, required: &[&str]) -> Result<Self, Error> {
        let mut bytes = Vec::new();
        std::fs::File::open(&path)
            .and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes))
            .map_err(|error| Error::new(&path, error))?;
        Self::parse(path, &bytes, required)
    }

    /// Like [`read`](Self::read), from memory. `name` is for messages.
    pub fn parse(name: impl AsRef<Path>, bytes: &[u8], required: &[&str]) -> Result<Self, Error> {
        Self::from_bytes(name.as_ref(), bytes, required).map_err(|cause| Error::new(name, cause))
    }

    fn from_bytes(path: &Path, bytes: &[u8], required: &[&str]) -> Result<Self, Cause> {
        if bytes.len() as u64 > MAX_BYTES {
            refuse!("it is larger than the {} MiB that a table may have", MAX_BYTES >> 20);
        }
        if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xD0\xCF\x11\xE0") {
            refuse!("it is a workbook; save the sheet as CSV");
        }
        let text = decode(bytes).replace("\r\n", "\n").replace('\r', "\n");
        let (header_line, separator, mut columns) = find_header(&text, required)?;
        let body = text.splitn(header_line + 1, '\n').nth(header_line).unwrap_or_default();
        let mut rows = split(body, separator, header_line + 1);
        let repeats_header = |row: &Row| {
            row.cells.len() >= required.len()
                && row
                    .cells
                    .iter()
                    .zip(&columns)
                    .all(|(cell, column)| Column::parse(cell).name == column.name)
        };
        rows.retain(|row| {
            row.cells.iter().any(|cell| !cell.is_empty()) && !is_comment(&row.cells) && !repeats_header(row)
        });
        if rows.first().is_some_and(|row| take_units(&row.cells, &mut columns)) {
            rows.remove(0);
        }
        if rows.is_empty() {
            refuse!("it has a header but no rows");
        }
        let width = columns.iter().rposition(|column| !column.name.is_empty()).map_or(0, |last| last + 1);
        if let Some(row) = rows.iter().find(|row| row.cells.iter().skip(width).any(|cell| !cell.is_empty())) {
            let hint =
                if separator == b',' { "; decimal commas need semicolons between the columns" } else { "" };
            refuse!("line {} has more values than the header has columns{hint}", row.line);
        }
        let shown =
            |mark| rows.iter().flat_map(|row| &row.cells).any(|cell| shown_decimal_mark(cell) == Some(mark));
        let decimal_mark = match (shown('.'), shown(',')) {
            (true, true) => None,
            (false, true) => Some(','),
            // Where semicolons are the custom, 1.234 may well be a thousand and more.
            (false, false) if separator == b';' => {
                let has =
                    |mark| rows.iter().flat_map(|row| &row.cells).any(|cell| may_be_grouped(cell, mark));
                [('.', ','), (',', '.')]
                    .into_iter()
                    .find(|&(mark, other)| has(mark) && !has(other))
                    .map(|it| it.0)
            }
            _ => Some('.'),
        };
        Ok(Self { path: path.to_owned(), columns, rows, decimal_mark })
    }

    /// The names in the header.
    pub fn columns(&self) -> impl Iterator<Item = &str> {
        self.columns.iter().map(|column| column.name.as_str()).filter(|name| !name.is_empty())
    }

    /// Whether the header has this name.
    pub fn has(&self, column: &str) -> bool {
        self.columns().any(|name| name == column)
    }

    /// A column's cells, trimmed.
    pub fn texts(&self, column: &str) -> Result<Vec<&str>, Error> {
        let index = self.index(column)?;
        Ok(self.rows.iter().map(|row| row.cells.get(index).unwrap_or_default()).collect())
    }

    /// A column of finite numbers, converted from any unit that its header names.
    pub fn numbers(&self, column: &str, quantity: Quantity) -> Result<Vec<f64>, Error> {
        let unit = &self.columns[self.index(column)?].unit;
        let Some(scale) = (if unit.is_empty() { Some(1.0) } else { units::scale(unit, quantity) }) else {
            return Err(
                self.error(format!("the unit \"{unit}\" of column {column} is unknown; use {quantity}"))
            );
        };
        let parse = |(row, cell): (usize, &str)| match parse_number(cell, self.decimal_mark) {
            Ok(number) if (number * scale).abs() < 1e12 => Ok(number * scale),
            Ok(_) => Err(self.error_in_row(row, format!("{column} is \"{cell}\", which is out of range"))),
            Err(_) if cell.is_empty() => Err(self.error_in_row(row, format!("{column} is empty"))),
            Err(fault) => Err(self.error_in_row(row, format!("{column} is \"{cell}\", which {fault}"))),
        };
        self.texts(column)?.into_iter().enumerate().map(parse).collect()
    }

    /// The columns `x`, `y` and `z` after a prefix such as `source_`.
    pub fn positions(&self, prefix: &str) -> Result<Vec<Position>, Error> {
        let axis = |name| self.numbers(&format!("{prefix}{name}"), Quantity::Metres);
        let (x, y, z) = (axis("x")?, axis("y")?, axis("z")?);
        Ok((0..x.len()).map(|row| Position::new(x[row], y[row], z[row])).collect())
    }

    /// The columns `yaw`, `pitch` and `roll` in degrees, each 0 if absent or wholly empty.
    pub fn angles(&self) -> Result<Vec<[f64; 3]>, Error> {
        let angle = |name| {
            if self.has(name) && self.texts(name)?.iter().any(|cell| !cell.is_empty()) {
                self.numbers(name, Quantity::Degrees)
            } else {
                Ok(vec![0.0; self.rows.len()])
            }
        };
        let (yaw, pitch, roll) = (angle("yaw")?, angle("pitch")?, angle("roll")?);
        Ok((0..yaw.len()).map(|row| [yaw[row], pitch[row], roll[row]]).collect())
    }

    pub(crate) fn error(&self, cause: String) -> Error {
        Error::new(&self.path, cause)
    }

    /// An error that names the table and the line of a row, counted from 0.
    pub fn error_in_row(&self, row: usize, cause: String) -> Error {
        self.error(format!("line {}: {cause}", self.rows[row].line))
    }

    fn index(&self, column: &str) -> Result<usize, Error> {
        let mut found = (0..self.columns.len()).filter(|&index| self.columns[index].name == column);
        match (found.next(), found.next()) {
            (Some(index), None) => Ok(index),
            (None, _) => Err(self.error(format!("it has no column {column}"))),
            _ => Err(self.error(format!("it has two columns named {column}"))),
        }
    }
}

impl Column {
    fn parse(cell: &str) -> Self {
        let cell = cell.to_lowercase();
        let (name, unit) = cell.split_once(['(', '[', '/']).unwrap_or((&cell, ""));
        let mut words: Vec<&str> =
            name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
        let mut unit = unit.trim_end_matches([')', ']']).trim();
        // Scripts write x_cm or yaw_deg, and people "x in cm".
        if let [_, .., last] = words[..]
            && unit.is_empty()
            && units::is_known(last)
        {
            unit = last;
            words.pop();
            words.pop_if(|word| *word == "in");
        }
        let mut name = String::new();
        for word in words {
            // "Source 1 X" is source1_x.
            if !name.is_empty() && !word.starts_with(|c: char| c.is_ascii_digit()) {
                name.push('_');
            }
            name.push_str(word);
        }
        if matches!(name.as_str(), "filename" | "file_name") {
            name = "file".into();
        }
        // "SourceX" and "source1x" are source_x and source1_x.
        let number = name.strip_prefix("source").and_then(|rest| rest.strip_suffix(['x', 'y', 'z']));
        if number.is_some_and(|number| number.bytes().all(|byte| byte.is_ascii_digit())) {
            name.insert(name.len() - 1, '_');
        }
        Self { name, unit: unit.into() }
    }
}

/// Whether this is a row of units, as loggers put one below the header. If so, the columns get them.
fn take_units(cells: &csv::StringRecord, columns: &mut [Column]) -> bool {
    let units: Vec<String> =
        cells.iter().map(|cell| cell.trim_matches(['(', ')', '[', ']', '-', ' ']).to_lowercase()).collect();
    let are_units = units.iter().any(|unit| units::is_known(unit))
        && !units.iter().any(|unit| unit.contains(|c: char| c.is_numeric()));
    for (column, unit) in columns.iter_mut().zip(units).filter(|(_, unit)| are_units && !unit.is_empty()) {
        column.unit = unit;
    }
    are_units
}

/// Spreadsheets begin their errors with `#` too, as in #N/A or #DIV/0!, and such a row must not vanish.
fn is_comment(cells: &csv::StringRecord) -> bool {
    let is_error_code = |text: &str| {
        text.trim_start_matches(['¡', '¿']).starts_with(char::is_uppercase)
            && !text.contains(|c: char| c.is_lowercase() || c.is_whitespace())
    };
    let has_values = cells.iter().skip(1).any(|cell| cell.contains(|c: char| c.is_ascii_digit()));
    cells[0].strip_prefix('#').is_some_and(|text| !(has_values && is_error_code(text)))
}

fn decode(bytes: &[u8]) -> String {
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

/// The header's line, counted from 1, its separator and its columns.
fn find_header(text: &str, required: &[&str]) -> Result<(usize, u8, Vec<Column>), Cause> {
    let mut fewest_missing = required.to_vec();
    for (index, line) in text.lines().enumerate().take(MAX_TITLE_LINES + 1) {
        for separator in *b",;\t| " {
            let Some(row) = split(line.trim_start_matches('#'), separator, 0).pop() else { continue };
            let columns: Vec<Column> = row.cells.iter().map(Column::parse).collect();
            let mut missing = required.to_vec();
            missing.retain(|name| columns.iter().all(|column| column.name != *name));
            // A title may well list the columns, but then as a sentence.
            let is_sentence = separator == b' ' && line.contains([',', ';', ':']);
            if missing.is_empty() && !is_sentence {
                return Ok((index + 1, separator, columns));
            }
            if missing.len() < fewest_missing.len() && !is_sentence {
                fewest_missing = missing;
            }
        }
    }
    let header = required.join(",");
    match fewest_missing.len() {
        _ if text.trim().is_empty() => refuse!("it is empty"),
        count if count == required.len() => refuse!("it has no header; its first line should be {header}"),
        _ => refuse!("its header lacks {}; it needs {header}", fewest_missing.join(" and ")),
    }
}

fn split(text: &str, separator: u8, first_line: usize) -> Vec<Row> {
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

/// Whether `mark` could separate thousands here, as in 1,234 but not in 0,123 or 1,23.
fn may_be_grouped(cell: &str, mark: char) -> bool {
    let mut groups = cell.trim_start_matches(['-', '+', '\u{2212}']).split(mark);
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let leads = |group: &str| (1..=3).contains(&group.len()) && is_digits(group) && !group.starts_with('0');
    cell.contains(mark)
        && groups.next().is_some_and(leads)
        && groups.all(|group| group.len() == 3 && is_digits(group))
}

/// The decimal mark of a number that can be read in only one way.
fn shown_decimal_mark(cell: &str) -> Option<char> {
    let mark = cell.chars().rfind(|c| matches!(c, '.' | ','))?;
    (!may_be_grouped(cell, mark) && parse_number(cell, Some(mark)).is_ok()).then_some(mark)
}

fn parse_number(cell: &str, decimal_mark: Option<char>) -> Result<f64, &'static str> {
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

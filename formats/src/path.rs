//! Path files: where the listener and the sources are over time.

use std::path::Path;

use roomwalk_dsp::{Orientation, Pose, Position};

use crate::table::Table;
use crate::{Error, Quantity};

const MAX_SOURCES: usize = 64;
const REQUIRED_COLUMNS: &[&str] = &["time", "x", "y", "z"];

/// Poses that are interpolated between rows, and held before the first and after the last.
#[derive(Clone, Debug)]
pub struct Walk {
    seconds: Vec<f64>,
    positions: Vec<Position>,
    degrees: Vec<[f64; 3]>,
    sources: Vec<Option<Vec<Position>>>,
    notes: Vec<String>,
}

/// Reads a table of `time,x,y,z` with any of `yaw`, `pitch`, `roll` and `source1_x,source1_y,…`.
pub fn read(path: impl AsRef<Path>) -> Result<Walk, Error> {
    from_table(&Table::read(path, REQUIRED_COLUMNS)?)
}

/// Like [`read`], from memory. `name` is for messages.
pub fn parse(name: &str, bytes: &[u8]) -> Result<Walk, Error> {
    from_table(&Table::parse(name, bytes, REQUIRED_COLUMNS)?)
}

fn from_table(table: &Table) -> Result<Walk, Error> {
    let seconds = table.numbers("time", Quantity::Seconds)?;
    if let Some(row) = (1..seconds.len()).find(|&row| seconds[row] < seconds[row - 1]) {
        let cause =
            format!("time goes back from {} to {}; sort the rows by time", seconds[row - 1], seconds[row]);
        return Err(table.error_in_row(row, cause));
    }
    let (mut sources, mut notes) = (Vec::new(), Vec::new());
    for column in table.columns() {
        let Some((number, "x" | "y" | "z")) =
            column.strip_prefix("source").and_then(|rest| rest.split_once('_'))
        else {
            if !["time", "x", "y", "z", "yaw", "pitch", "roll"].contains(&column) {
                notes.push(format!("The path's column {column} is not used."));
            }
            continue;
        };
        let index = match number.parse::<usize>() {
            Ok(number @ 1..=MAX_SOURCES) => number - 1,
            _ => {
                return Err(table.error(format!(
                    "column {column} must name a source from source1 to source{MAX_SOURCES}"
                )));
            }
        };
        sources.resize(sources.len().max(index + 1), None);
        if sources[index].is_none() {
            sources[index] = Some(table.positions(&format!("source{number}_"))?);
        }
    }
    Ok(Walk { seconds, positions: table.positions("")?, degrees: table.angles()?, sources, notes })
}

impl Walk {
    /// The listener's pose. Each angle takes the short way round, and rows of equal time make a jump.
    pub fn at(&self, seconds: f64) -> Pose {
        let (from, to, fraction) = self.rows_around(seconds);
        let degrees = std::array::from_fn(|axis| {
            let turn = self.degrees[to][axis] - self.degrees[from][axis];
            // Half a turn keeps the direction in which it was written.
            let short_turn = if turn.abs() <= 180.0 { turn } else { turn - 360.0 * (turn / 360.0).round() };
            self.degrees[from][axis] + fraction * short_turn
        });
        Pose {
            position: between(self.positions[from], self.positions[to], fraction),
            orientation: Orientation::from_degrees(degrees),
        }
    }

    /// Where a source is, if the file moves it. Index 0 is `source1`.
    pub fn source_at(&self, index: usize, seconds: f64) -> Option<Position> {
        let positions = self.sources.get(index)?.as_ref()?;
        let (from, to, fraction) = self.rows_around(seconds);
        Some(between(positions[from], positions[to], fraction))
    }

    /// A source's position in every row, or none if the file does not move it.
    pub fn source_positions(&self, index: usize) -> &[Position] {
        self.sources.get(index).and_then(Option::as_deref).unwrap_or_default()
    }

    /// The highest source number in the file.
    pub fn source_count(&self) -> usize {
        self.sources.len()
    }

    /// Sentences for the user about columns that were ignored, and may be misspelt.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    fn rows_around(&self, seconds: f64) -> (usize, usize, f64) {
        match self.seconds.partition_point(|&time| time <= seconds) {
            0 => (0, 0, 0.0),
            next if next == self.seconds.len() => (next - 1, next - 1, 0.0),
            next => {
                let (start, end) = (self.seconds[next - 1], self.seconds[next]);
                (next - 1, next, (seconds - start) / (end - start))
            }
        }
    }
}

/// Exact between equal rows, which a weighted sum is not: a rest must not read as movement.
fn between(from: Position, to: Position, fraction: f64) -> Position {
    from + (to - from) * fraction
}

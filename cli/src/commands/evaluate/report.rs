//! One self-contained HTML page, without scripts. Text from the set's file goes through [`escape`].

use roomwalk_dsp::Position;
use roomwalk_dsp::analysis::measures::{HoldOut, Measure, moving_positions};
use roomwalk_dsp::interpolation::{Method, Settings};
use roomwalk_engine::Room;

use super::plot::{self, Plot};
use super::trial::{self, Outcome};
use super::{Evaluation, cell, option};
use crate::options::{self, settings};
use crate::terminal;

/// It answers to time, level and reflections at once, and every kind of set has it.
const MAPPED: Measure = Measure::ECHOGRAM;
const CREDITS: [&str; 6] =
    ["Title", "DatabaseName", "AuthorContact", "Organization", "License", "References"];
const METHOD_COLOURS: [&str; 10] = [
    "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#7b52ab", "#8c6d31", "#8a9a00", "#222",
];
const MEASURED_COLOUR: &str = "#9aa4ad";
/// From the least error to the greatest, ever darker so that it reads in grey too.
const SCALE: [&str; 7] = ["#fddc8a", "#fdb45e", "#f78547", "#e2543f", "#b73052", "#7d1e63", "#3b0f50"];

/// `sweep` holds the same methods on ever thinner sets.
pub fn page(room: &Room, chosen: &Evaluation, sweep: &[Evaluation], settings: &Settings) -> String {
    let (name, set) = (escape(&options::file_name(room)), room.set());
    let term = |term: &str, text: &str| format!("<dt>{term}</dt><dd>{}</dd>", escape(text));
    let credit = |name: &&str| {
        room.attributes().get(*name).filter(|it| !it.trim().is_empty()).map(|it| term(name, it))
    };
    let credits: String = CREDITS.iter().filter_map(credit).collect();
    let notes: String = room.notes().iter().map(|note| term("Note", note)).collect();
    let meanings: String =
        chosen.measures().iter().map(|measure| term(measure.label, measure.meaning)).collect();
    let describe = |&Outcome { method, .. }: &Outcome| {
        term(method.name(), &format!("{}{}", method.summary(), settings::as_options(method, settings)))
    };
    let methods: String = chosen.outcomes.iter().map(describe).collect();
    let facts = format!(
        "{}; {}; {} taps at {} Hz",
        room.layout().describe(),
        set.kind(),
        set.taps(),
        set.sample_rate()
    );
    format!(
        "<!doctype html>\n<html lang='en'><head><meta charset='utf-8'>\n\
         <meta name='viewport' content='width=device-width'>\n\
         <meta http-equiv='Content-Security-Policy' content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
         <title>{name}: interpolation errors</title><style>\n{}</style></head><body>\n\
         <h1>Interpolation errors in {name}</h1><p>The set is {}.<br>{} Made by roomwalk {} evaluate {}.</p>\n\
         <h2>Mean errors</h2><p>Lower is better, except for the magnitude SNR. The best is marked.</p>{}\n\
         <h2>How densely to measure</h2>{}\n<h2>Where the errors are</h2>{}\n\
         <h2>Measured and interpolated responses</h2>{}\n<h2>Measures</h2><dl>{meanings}</dl>\n\
         <h2>Methods</h2><dl>{methods}</dl>\n<h2>The set</h2><dl>{}{credits}{notes}</dl></body></html>\n",
        include_str!("report.css"),
        escape(&facts),
        chosen.summary(room),
        env!("CARGO_PKG_VERSION"),
        option(chosen.hold_out),
        table(chosen),
        against_spacing(chosen, sweep),
        maps(room, chosen),
        responses(room, chosen).unwrap_or_default(),
        term("File", &options::file_name(room)),
    )
}

fn escape(text: &str) -> String {
    [('&', "&amp;"), ('<', "&lt;"), ('>', "&gt;"), ('"', "&quot;"), ('\'', "&#39;")]
        .iter()
        .fold(text.into(), |text: String, (special, entity)| text.replace(*special, entity))
}

fn colour(method: Method) -> &'static str {
    METHOD_COLOURS[method as usize % METHOD_COLOURS.len()]
}

fn swatch(colour: &str, label: &str) -> String {
    format!("<i style='background:{colour}'></i>{label} ")
}

fn table(chosen: &Evaluation) -> String {
    let measures = chosen.measures();
    let mut html = String::from("<div class='table'><table><tr><th>method</th>");
    html.extend(measures.iter().map(|it| format!("<th>{}<small>{}</small></th>", it.label, it.unit)));
    for outcome in &chosen.outcomes {
        html += &format!("</tr>\n<tr><th>{}</th>", outcome.method);
        for measure in &measures {
            let [least, greatest] = plot::range(chosen.outcomes.iter().filter_map(|it| it.overall(measure)));
            let best = cell(Some(if measure.higher_is_better() { greatest } else { least }), measure);
            let text = cell(outcome.overall(measure), measure);
            html += &format!("<td{}>{text}</td>", if text == best { " class='best'" } else { "" });
        }
    }
    html += "</tr>\n<tr><th>positions</th>";
    html.extend(measures.iter().map(|measure| format!("<td>{}</td>", chosen.points(measure))));
    html + "</tr></table></div>"
}

fn against_spacing(chosen: &Evaluation, sweep: &[Evaluation]) -> String {
    let along = |thinned: &Evaluation| match thinned.hold_out {
        HoldOut::Spacing(metres) => (metres, "spacing of the kept positions (m)"),
        HoldOut::KeepEvery(step) => (step as f64, "one measurement kept in"),
        HoldOut::LeaveOneOut => (1.0, ""),
    };
    let Some(first) = sweep.first() else {
        return "<p>The set is too small to be thinned evenly.</p>".into();
    };
    let mut html = String::from(
        "<p>The set was thinned step by step. Choose the error that you can accept, and read off the widest \
         spacing at which a method stays within it.</p><p>",
    );
    html.extend(chosen.outcomes.iter().map(|it| swatch(colour(it.method), it.method.name())));
    html += "</p><div class='charts'>";
    for measure in chosen.measures().into_iter().filter(|&measure| *measure != Measure::RMS) {
        let curve = |&Outcome { method, .. }: &Outcome| -> Vec<_> {
            let value = |thinned: &Evaluation| {
                thinned.outcomes.iter().find(|it| it.method == method)?.overall(measure)
            };
            sweep.iter().filter_map(|thinned| Some([along(thinned).0, value(thinned)?])).collect()
        };
        let curves: Vec<_> = chosen.outcomes.iter().map(curve).collect();
        let mut plot = Plot::new(&curves.concat(), [along(first).1, measure.unit], false);
        for (&Outcome { method, .. }, curve) in chosen.outcomes.iter().zip(&curves) {
            plot.line(curve, colour(method));
            for &point in curve {
                plot.dot(point, 3.0, colour(method), &format!("{method}: {}", cell(Some(point[1]), measure)));
            }
        }
        html += &plot.figure(measure.label);
    }
    html + "</div>"
}

fn maps(room: &Room, chosen: &Evaluation) -> String {
    let positions = moving_positions(room.indexed_set());
    let from_above = |at: &Position| [at.x, at.y];
    let points: Vec<_> = positions.iter().map(from_above).collect();
    let all = chosen.outcomes.iter().flat_map(|outcome| &outcome.scored);
    let [least, greatest] = plot::range(all.filter_map(|scored| scored.errors.get(&MAPPED)));
    // One exact estimate, at -300 dB, must not use up the scale.
    let least = least.max(greatest - 30.0);
    let step = ((greatest - least) / SCALE.len() as f64).max(0.1);
    let radius = (80.0 / (points.len() as f64).sqrt()).clamp(1.5, 9.0);
    let mut html = format!(
        "<p>The {} error at each scored position, seen from above. Small grey dots are the other measurements. \
         Of those above one another, the worst is shown.</p><p>",
        MAPPED.label
    );
    let upper = |index: usize| format!("up to {:.1} dB", least + step * (index + 1) as f64);
    html.extend(SCALE.iter().enumerate().map(|(index, colour)| swatch(colour, &upper(index))));
    html += "</p><div class='charts'>";
    for outcome in &chosen.outcomes {
        let mut plot = Plot::new(&points, ["x (m)", "y (m)"], true);
        for (at, &point) in positions.iter().zip(&points) {
            plot.dot(point, radius / 3.0, MEASURED_COLOUR, &terminal::position(at));
        }
        let mut errors: Vec<_> =
            outcome.scored.iter().filter_map(|it| Some((it.row, it.errors.get(&MAPPED)?))).collect();
        errors.sort_by(|a, b| a.1.total_cmp(&b.1));
        for (row, error) in errors {
            let colour = SCALE[(((error - least) / step) as usize).min(SCALE.len() - 1)];
            plot.dot(
                points[row],
                radius,
                colour,
                &format!("{}: {error:.1} dB", terminal::position(&positions[row])),
            );
        }
        html += &plot.figure(outcome.method.name());
    }
    html + "</div>"
}

/// At the typical and at the hardest position, judged by all methods together.
fn responses(room: &Room, chosen: &Evaluation) -> Option<String> {
    let total = |index: usize| {
        chosen.outcomes.iter().map(|it| it.scored[index].errors.get(&MAPPED)).sum::<Option<f64>>()
    };
    let rows = chosen.scored_rows();
    let mut ranked: Vec<_> = (0..rows.len()).filter_map(|index| Some((index, total(index)?))).collect();
    ranked.sort_by(|a, b| a.1.total_cmp(&b.1));
    let mut html = String::from(
        "<p>The start of the first channel, relative to the measured peak. Grey is measured.</p>",
    );
    for (title, &(index, _)) in
        [("A typical position", ranked.get(ranked.len() / 2)?), ("The hardest", ranked.last()?)]
    {
        let (row, set) = (rows[index], room.set());
        let excerpt = trial::excerpt(room.indexed_set(), row);
        let measured = &set.channel(row, 0)[excerpt.clone()];
        let peak = measured.iter().fold(f32::MIN_POSITIVE, |peak, tap| tap.abs().max(peak));
        let curve = |taps: &[f32]| -> Vec<_> {
            let point =
                |(tap, &value)| [tap as f64 * 1e3 / set.sample_rate(), f64::from(value) / f64::from(peak)];
            excerpt.clone().zip(taps).map(point).collect()
        };
        let curves: Vec<_> =
            chosen.outcomes.iter().map(|outcome| curve(&outcome.scored[index].excerpt)).collect();
        let all = [curves.concat(), curve(measured)].concat();
        let at = terminal::position(&moving_positions(room.indexed_set())[row]);
        html += &format!("<h3>{title}: {at}</h3><div class='charts'>");
        for (outcome, estimated) in chosen.outcomes.iter().zip(&curves) {
            let mut plot = Plot::new(&all, ["time (ms)", "amplitude"], false);
            plot.line(&curve(measured), MEASURED_COLOUR);
            plot.line(estimated, colour(outcome.method));
            html += &plot.figure(outcome.method.name());
        }
        html += "</div>";
    }
    Some(html)
}

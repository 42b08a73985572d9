//! An evaluation as a verdict, as tables and as CSV.

use roomwalk_dsp::analysis::measures::Measure;
use roomwalk_dsp::interpolation::Method;
use roomwalk_engine::Room;

use super::trial::Outcome;
use super::{Evaluation, MAIN_MEASURES, cell, option};

/// These have a table of their own, which keeps the first one narrow.
const EARS_AND_ROOM: &[Measure] =
    &[Measure::INTERAURAL_DELAY, Measure::INTERAURAL_LEVEL, Measure::T30, Measure::EDT, Measure::C50];

/// The best method's main errors, beside those of its closest rival and of the nearest measurement.
pub fn verdict(room: &Room, evaluation: &Evaluation) -> String {
    let (ranking, measures) = (evaluation.ranking(), evaluation.measures());
    let heading = format!("With {}: {}", option(evaluation.hold_out), evaluation.summary(room));
    let Some((best, others)) = ranking.split_first() else { return heading };
    let rivals: Vec<_> = others.iter().take(2).map(|outcome| outcome.method.name()).collect();
    let advice = match &rivals[..] {
        [] => format!("The mean errors of {} are:", best.method),
        _ => format!(
            "{} suits this set best, ahead of {}. Lower errors are better:",
            best.method,
            rivals.join(" and ")
        ),
    };
    let line = |(measure, name): &(Measure, &str)| {
        let of =
            |outcome: &Outcome| format!("{} {}", outcome.method, cell(outcome.overall(measure), measure));
        let error = |outcome: &&&Outcome| outcome.overall(measure).unwrap_or(f64::INFINITY);
        let rival = others.iter().min_by(|a, b| error(a).total_cmp(&error(b)));
        let is_not_rival = |it: &&&Outcome| rival.is_some_and(|rival| rival.method != it.method);
        let nearest = others.iter().find(|it| it.method == Method::Nearest).filter(is_not_rival);
        let compared: String =
            rival.into_iter().chain(nearest).map(|outcome| format!("{:19}", of(outcome))).collect();
        let own = format!("{:>8} {}", cell(best.overall(measure), measure), measure.unit);
        format!("  {name:18}{own:15}{compared}").trim_end().to_owned()
    };
    let lines: Vec<_> =
        MAIN_MEASURES.iter().filter(|(measure, _)| measures.contains(&measure)).map(line).collect();
    format!("{heading}\n{advice}\n\n{}", lines.join("\n"))
}

/// Every measure of every method.
pub fn tables(evaluation: &Evaluation) -> String {
    let (octaves, others): (Vec<&Measure>, Vec<&Measure>) =
        evaluation.measures().into_iter().partition(|it| Measure::OCTAVES.contains(it));
    let (ears_and_room, general) = others.into_iter().partition(|it| EARS_AND_ROOM.contains(it));
    let tables = [
        ("Mean errors: lower is better, except for the magnitude SNR.", general),
        ("Errors of the interaural differences and of the room's figures.", ears_and_room),
        ("Errors of the waveform by octave.", octaves),
    ];
    let tables = tables.iter().filter(|(_, measures)| !measures.is_empty());
    tables
        .map(|(title, measures)| format!("{title}\n{}", table(evaluation, measures)))
        .collect::<Vec<_>>()
        .join("\n\n")
}

fn table(evaluation: &Evaluation, measures: &[&Measure]) -> String {
    let width = Method::ALL.iter().map(|method| method.name().len()).max().unwrap_or(0);
    let names = evaluation.outcomes.iter().map(|outcome| outcome.method.name());
    let names = ["method", ""].into_iter().chain(names).chain(["positions"]);
    let mut lines: Vec<_> = names.map(|name| format!("{name:width$}")).collect();
    for measure in measures {
        let values = evaluation.outcomes.iter().map(|outcome| cell(outcome.overall(measure), measure));
        let heads = [measure.label, measure.unit].map(String::from);
        let column: Vec<_> = heads.into_iter().chain(values).chain([evaluation.points(measure)]).collect();
        let width = column.iter().map(|text| text.chars().count()).max().unwrap_or(0);
        lines.iter_mut().zip(column).for_each(|(line, text)| line.push_str(&format!("  {text:>width$}")));
    }
    lines.join("\n")
}

/// A line for each method and scored position. No field holds text from the set, so none needs quotes.
pub fn csv(room: &Room, evaluation: &Evaluation) -> String {
    let measures = evaluation.measures();
    let keys: String = measures.iter().map(|measure| format!(",{}", measure.key)).collect();
    let mut text = format!("method,row,emitter,x,y,z,source_x,source_y,source_z{keys}\n");
    for outcome in &evaluation.outcomes {
        for scored in &outcome.scored {
            let at = &room.set().measurements()[scored.row];
            text += &format!("{},{},{}", outcome.method, scored.row, at.emitter);
            let metres = at.listener.iter().chain(&at.source).map(|&metres| Some(metres));
            let values = metres.chain(measures.iter().map(|measure| scored.errors.get(measure)));
            text.extend(values.map(|value| value.map_or(",".into(), |value| format!(",{value:.4}"))));
            text.push('\n');
        }
    }
    text
}

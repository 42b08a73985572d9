//! What the analysis found, in sentences for the user.

use super::model::Model;
use super::rows::Rows;

pub fn describe(rows: &Rows, model: &Model) -> Vec<String> {
    let (arrivals, rate) = (&model.direct.arrivals, rows.set().sample_rate());
    let geometry = &arrivals.geometry;
    let mut findings = Vec::new();
    if rows.is_head_related {
        findings.push(
            "The set is head-related: each channel is aligned to a fraction of a sample before mixing."
                .into(),
        );
    }
    if let Some(source) = geometry.source.filter(|_| geometry.explains_time || geometry.explains_direction) {
        let [x, y, z] = <[f64; 3]>::from(source).map(hundredths);
        let off = (source - rows.at(0).source).norm();
        let remark =
            if off > 0.1 { format!(", {off:.2} m from where the file puts it") } else { String::new() };
        findings.push(format!("The source is at ({x:.2}, {y:.2}, {z:.2}) m{remark}."));
    }
    if !geometry.explains_time {
        findings
            .push("Arrival times do not follow the distance to a source, so they are interpolated.".into());
    } else if !rows.is_head_related {
        findings.push(format!(
            "Arrival times follow the distance, plus {:.2} ms.",
            hundredths(geometry.latency / rate * 1e3)
        ));
    }
    if !geometry.explains_level {
        findings
            .push("The direct sound's level does not fall with the distance, so it is interpolated.".into());
    }
    if arrivals.heard[0].direction.is_some() && !geometry.explains_direction {
        findings
            .push("The direct sound does not point to one source, so its direction is interpolated.".into());
    }
    match geometry.misfits {
        0 => {}
        count => findings.push(format!(
            "At {count} of {} measurements the direct sound does not fit the source; it is blended there.",
            rows.len()
        )),
    }
    if !rows.is_head_related {
        findings.push(format!(
            "Reflections followed: {}. The rest is mixed with its energy kept.",
            model.reflections.len()
        ));
    }
    findings
}

/// Adding zero keeps a tiny negative value from being printed as -0.00.
fn hundredths(value: f64) -> f64 {
    (value * 100.0).round() / 100.0 + 0.0
}

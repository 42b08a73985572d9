//! The analysis of one emitter's rows, and the arrivals that it predicts.

use std::ops::Range;
use std::sync::Arc;

use super::bass::Bass;
use super::direct::{Arrivals, Direct, LEAD_SECONDS};
use super::geometry::Geometry;
use super::outskirts::Outskirts;
use super::reflections::peaks::{self, Listening};
use super::reflections::{self, Fitter, Microphone, Reflection};
use super::residual::colour::{Colour, Takeover};
use super::residual::envelopes::Envelopes;
use super::residual::{Mix, Residual};
use super::rows::early::EarlyParts;
use super::rows::graph::{Blend, Graph, Point, Weights};
use super::rows::{Rows, samples};
use crate::interpolation::Query;
use crate::math::statistics::spread;
use crate::motion::{KERNEL_TAPS, MAX_REFLECTIONS, Motion, Reflections};
use crate::{Cancelled, ChannelKind, Measurement, Position, Progress};

/// How far a true reflection may be from its place, at least and at most, in metres of travel.
const TOLERANCE_METRES: [f64; 2] = [0.007, 0.1];

/// The most peaks that are followed from a single measurement. A set in which half as many reflections
/// are followed has no strong peaks left.
const MOST_PEAKS: usize = 64;

pub struct Model {
    pub graph: Graph,
    pub direct: Direct,
    pub reflections: Vec<Reflection>,
    waveforms: Arc<Vec<Vec<f32>>>,
    pub residual: Residual,
    colour: Option<Colour>,
    envelopes: Option<Envelopes>,
    pub bass: Option<Bass>,
    pub outskirts: Option<Outskirts>,
}

/// What is done with the residual.
#[derive(Clone, Copy, PartialEq)]
pub enum Treatment {
    /// Its bass is a wave field, its early envelope is shaped, and its peaks move outside the measured area.
    Modelled,
    /// It is only aligned and mixed.
    Mixed,
}

/// The arrivals at one place.
pub struct Prediction {
    pub motion: Motion,
    pub direct_time: f64,
}

impl Model {
    /// `treatment` matters only if all rows are at one place.
    pub fn new(rows: &Rows, treatment: Treatment, progress: &Progress) -> Result<Self, Cancelled> {
        let rate = rows.set().sample_rate();
        let graph = Graph::new((0..rows.len()).map(|index| point(rows, rows.at(index))).collect());
        let arrivals = Arrivals::new(rows, &graph, progress)?;
        let taps = arrivals.last_time() as usize + samples(reflections::SPAN_SECONDS[1] + 0.02, rate);
        let mut early = EarlyParts::new(rows, taps);
        let mut reflections = find_reflections(rows, &graph, &arrivals, &mut early, progress)?;
        let times: Vec<_> = arrivals.heard.iter().map(|heard| heard.time).collect();
        let has_peaks = arrivals.geometry.explains_direction && !rows.sources_move;
        if has_peaks && !rows.listeners_move() && treatment == Treatment::Modelled {
            let listening = Listening::of(rows, &arrivals, 0);
            reflections =
                peaks::find(rows, &early, &listening, (MOST_PEAKS, reflections::waveform_taps(rows, &times)));
            let voices =
                reflections.iter().map(|peak| peak.voice_with(rows.at(0).listener, listening.clock(), 1.0));
            voices.for_each(|voice| early.take_out(0, &voice));
        }
        let direct = Direct::new(rows, &graph, arrivals, &early, progress)?;

        let margin = samples(LEAD_SECONDS, rate) + KERNEL_TAPS / 2;
        let shift = |index| {
            (direct.arrivals.first_time(index).round() as usize).saturating_sub(margin).min(rows.onset(index))
        };
        let shifts: Vec<_> = (0..rows.len()).map(shift).collect();

        // The residual is whatever the predictions leave of a row, so at a measurement they sum to it.
        early.restore(rows);
        let waveforms =
            Arc::new(reflections.iter().map(|reflection| reflection.waveform().to_vec()).collect());
        for index in 0..rows.len() {
            progress.report(index, rows.len())?;
            let blend = graph.blend(vec![(index, 1.0)]);
            let motion =
                arrivals_at(rows, &direct, (&reflections, &waveforms), &blend, rows.at(index)).motion;
            motion.arrivals().for_each(|voice| early.take_out(index, &voice));
        }
        let residual = Residual::new(rows, early, shifts);
        let colour =
            (!rows.is_head_related).then(|| Colour::new(rows, &graph, &residual, progress)).transpose()?;
        let envelopes = (!rows.is_head_related).then(|| Envelopes::new(rows, &residual));
        let bass = Bass::new(rows, &graph, &residual, progress)?;
        let outskirts = (has_peaks && rows.listeners_move() && reflections.len() < MOST_PEAKS / 2)
            .then(|| Outskirts::new(rows, &residual, reflections::waveform_taps(rows, &times)));
        Ok(Self { graph, direct, reflections, waveforms, residual, colour, envelopes, bass, outskirts })
    }

    /// Adds the residual. But for its peaks outside the measured area, it depends on the weights alone.
    pub fn add_taps(
        &self,
        rows: &Rows,
        (weights, Query { at, shaping }): (&Weights, &Query),
        treatment: Treatment,
        window: Range<usize>,
        taps: &mut [f32],
    ) {
        let is_modelled = treatment == Treatment::Modelled && weights.len() > 1;
        let bass = self.bass.as_ref().filter(|_| is_modelled).and_then(|bass| {
            let (at, blend) = (rows.mean_place(weights), self.graph.blend(weights.clone()));
            let times = self.direct.times(&blend, self.direct.arrivals.geometry.way(at.listener, at.source));
            let delay = self.residual_delay(&blend, times.iter().sum::<f64>() / times.len() as f64);
            bass.correction(rows, &self.graph, weights, delay, &window)
        });
        let envelopes = self.envelopes.as_ref().filter(|_| is_modelled);
        let emphasis_taps = self.bass.as_ref().filter(|_| is_modelled).map_or(0, Bass::quarter_cycle_taps);
        let bass = bass.as_ref().map(|bass| bass as _);
        let patches = self.outskirts.as_ref().filter(|_| treatment == Treatment::Modelled).map_or(
            Vec::new(),
            |outskirts| {
                outskirts.patches(
                    (rows, &self.direct.arrivals, &self.residual),
                    weights,
                    at.listener.position,
                    &window,
                )
            },
        );
        self.residual.add_taps(
            rows,
            &Mix { weights, shaping, patches: &patches, envelopes, bass, emphasis_taps },
            window,
            taps,
        );
    }

    /// The residual keeps its place behind the direct sound.
    pub fn residual_delay(&self, blend: &Blend, direct_time: f64) -> f64 {
        let ahead =
            blend.mean(|index| self.direct.arrivals.heard[index].time - self.residual.shifts[index] as f64);
        (direct_time - ahead).max(0.0)
    }

    pub fn predict(&self, rows: &Rows, blend: &Blend, at: &Measurement, treatment: Treatment) -> Prediction {
        let mut prediction = arrivals_at(rows, &self.direct, (&self.reflections, &self.waveforms), blend, at);
        prediction.motion.delay = self.residual_delay(blend, prediction.direct_time);
        if let Some(colour) = &self.colour {
            prediction.motion.band_shares =
                match self.bass.as_ref().filter(|_| treatment == Treatment::Modelled) {
                    Some(bass) => {
                        colour.band_shares(blend, bass.takeover(rows, &self.residual.shifts, &blend.linear))
                    }
                    None => colour.band_shares(blend, |_| Takeover::default()),
                };
        }
        prediction
    }
}

fn arrivals_at(
    rows: &Rows,
    direct: &Direct,
    (reflections, waveforms): (&[Reflection], &Arc<Vec<Vec<f32>>>),
    blend: &Blend,
    at: &Measurement,
) -> Prediction {
    let (geometry, set) = (&direct.arrivals.geometry, rows.set());
    let (voices, direct_time) = direct.voices(blend, geometry.way(at.listener, at.source));
    let (probe, clock) = (probe(rows, at), clock(rows, geometry, at, direct_time));
    let mut gains = vec![0.0; reflections.len() * set.channels()];
    let delays = reflections.iter().zip(gains.chunks_mut(set.channels())).map(|(reflection, gains)| {
        let delay = reflection.predict(blend, probe, clock, gains);
        // Beyond a wall an image is nearer than its source, but no reflection comes before the direct sound.
        (delay + (direct_time - reflection.peak_time(delay)).max(0.0)).max(Reflections::EARLIEST)
    });
    let reflections = Reflections { waveforms: Arc::clone(waveforms), delays: delays.collect(), gains };
    Prediction { motion: Motion { voices, echoes: reflections, ..Motion::default() }, direct_time }
}

fn point(rows: &Rows, at: &Measurement) -> Point {
    let way = Some(at.source - at.listener).filter(|way| rows.sources_move && way.norm() > 1e-3);
    let seen = match (rows.follows_head, way) {
        (true, way) => at.view.to_head(way.unwrap_or(Position::x())),
        (false, way) => way.unwrap_or_default(),
    };
    Point::from_iterator(at.listener.iter().chain(&seen).copied())
}

/// By reciprocity, a source that moves about a fixed listener meets fixed images of that listener.
fn probe(rows: &Rows, at: &Measurement) -> Position {
    match (rows.sources_move, rows.follows_head) {
        (false, _) => at.listener,
        (true, false) => at.source - at.listener,
        (true, true) => at.view.to_head(at.source - at.listener),
    }
}

/// The sample at which the sound left the source. Trimming gives every row a clock of its own.
fn clock(rows: &Rows, geometry: &Geometry, at: &Measurement, direct_time: f64) -> f64 {
    let travel = geometry.way(at.listener, at.source).norm() * geometry.samples_per_metre;
    if geometry.explains_time && rows.len() > 1 { geometry.latency } else { direct_time - travel }
}

/// The channels in which images stay put, given what moves in this set.
fn microphones(rows: &Rows) -> Vec<Microphone> {
    let listeners_move = rows.listeners_move();
    if rows.is_head_related || listeners_move == rows.sources_move || rows.views_vary() {
        return Vec::new();
    }
    match rows.set().kind() {
        ChannelKind::Ambisonic { order } if order == 0 || listeners_move => {
            vec![Microphone { first_channel: 0, order }]
        }
        ChannelKind::Ambisonic { .. } => Vec::new(),
        _ if rows.set().channels() > 4 => Vec::new(),
        _ => (0..rows.set().channels()).map(|first_channel| Microphone { first_channel, order: 0 }).collect(),
    }
}

fn find_reflections(
    rows: &Rows,
    graph: &Graph,
    arrivals: &Arrivals,
    early: &mut EarlyParts,
    progress: &Progress,
) -> Result<Vec<Reflection>, Cancelled> {
    let microphones = microphones(rows);
    if microphones.is_empty() {
        return Ok(Vec::new());
    }
    let (rate, geometry) = (rows.set().sample_rate(), &arrivals.geometry);
    let samples_per_metre = geometry.samples_per_metre;
    let times: Vec<_> = arrivals.heard.iter().map(|heard| heard.time).collect();
    let probes: Vec<_> = (0..rows.len()).map(|index| probe(rows, rows.at(index))).collect();
    let clocks: Vec<_> =
        (0..rows.len()).map(|index| clock(rows, geometry, rows.at(index), times[index])).collect();
    let [tightest, widest] = TOLERANCE_METRES.map(|metres| metres * samples_per_metre);
    let scatter = if geometry.explains_time { geometry.scatter } else { spread(times.iter().copied()) + 0.5 };
    let tolerance = (4.0 * scatter).clamp(tightest, widest);
    let peaks: Vec<_> = (0..rows.len())
        .map(|index| early.channel(index, 0).iter().fold(0.0, |peak, tap| tap.abs().max(peak)))
        .collect();

    // Only the direct sound's first millisecond is set aside, so that close reflections can be found.
    let direct: Vec<_> = (0..rows.len())
        .map(|index| arrivals.cut(early, index, samples(reflections::SPAN_SECONDS[0] + 0.2e-3, rate)))
        .collect();
    let all_direct = || {
        direct.iter().enumerate().flat_map(|(index, voices)| voices.iter().map(move |voice| (index, voice)))
    };
    all_direct().for_each(|(index, voice)| early.take_out(index, voice));
    let mut found = Vec::new();
    for &microphone in &microphones {
        let fitter =
            Fitter { microphone, probes: &probes, clocks: &clocks, tolerance, samples_per_metre, rate };
        found.extend(reflections::find(
            &fitter,
            graph,
            early,
            (&times, &peaks),
            (MAX_REFLECTIONS / microphones.len(), reflections::waveform_taps(rows, &times)),
            progress,
        )?);
    }
    all_direct().for_each(|(index, voice)| early.put_back(index, voice));
    Ok(found)
}

//! Weights among directions: one, a ring, or a sphere that may have holes.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use super::Track;
use super::axis::{Shares, fade_to};
use super::delaunay::Delaunay;
use super::scatter::{GHOST_RADII, credit_parents};
use crate::Position;
use crate::geometry::kd_tree::{KdTree, principal_axes, quantile, stay_apart};

/// A ghost fills any place this far from all directions, so that the facets enclose the centre.
const WIDEST_FACET_RADIANS: f64 = 1.3;

/// Distinct unit vectors, at least one.
pub struct Directions {
    pub count: usize,
    shape: Shape,
    /// A small typical angle between neighbours; infinite for one direction.
    pub step_radians: f64,
}

enum Shape {
    One,
    Ring(Box<Ring>),
    Sphere(Box<Sphere>),
}

fn chord_to_radians(chord: f64) -> f64 {
    2.0 * (chord / 2.0).min(1.0).asin()
}

impl Directions {
    pub fn new(directions: &[Position]) -> Self {
        let count = directions.len();
        if count == 1 {
            return Self { count, shape: Shape::One, step_radians: f64::INFINITY };
        }
        let search = KdTree::new(directions);
        let neighbours = search.neighbours();
        let spacing = |share| quantile(neighbours.iter().map(|other| other.1), share).unwrap_or(0.0);
        let shape = match Ring::fit(directions, &neighbours, (0.3 * spacing(0.5)).clamp(0.01, 0.05)) {
            Some(ring) => Shape::Ring(Box::new(ring)),
            None => Shape::Sphere(Box::new(Sphere::new(directions, search))),
        };
        // The median, since the crowded poles of a grid of latitudes say nothing about the rest.
        Self { count, shape, step_radians: chord_to_radians(spacing(0.5)) }
    }

    pub fn shares(&self, direction: Position) -> Shares {
        match &self.shape {
            Shape::One => vec![(0, 1.0)],
            Shape::Sphere(sphere) => sphere.shares(direction),
            Shape::Ring(ring) => {
                let (before, after, fraction) = ring.between(direction);
                let mut shares = vec![(before, 1.0 - fraction), (after, fraction)];
                fade_to(&mut shares, ring.front, ring.trust(direction));
                shares
            }
        }
    }

    pub fn nearest(&self, direction: Position) -> usize {
        match &self.shape {
            Shape::One => 0,
            Shape::Sphere(sphere) => sphere.search.nearest(direction).0,
            Shape::Ring(ring) => {
                let (before, after, fraction) = ring.between(direction);
                if fraction <= 0.5 + 1e-5 { before } else { after }
            }
        }
    }

    /// The directions' indices round their ring, if they make one.
    pub fn track(&self, direction: Position) -> Option<Track> {
        let Shape::Ring(ring) = &self.shape else { return None };
        let (first, last) = (ring.angles[0], ring.angles[self.count - 1]);
        let mut coordinate = ring.angle(direction);
        let in_gap = !ring.is_closed && coordinate > last;
        if in_gap {
            coordinate = if coordinate - last <= first + TAU - coordinate { last } else { first };
        }
        Some(Track {
            rows: Arc::clone(&ring.indices),
            coordinates: Arc::clone(&ring.angles),
            coordinate,
            period: ring.is_closed.then_some(TAU),
            bridging: in_gap || ring.trust(direction) < 1.0,
        })
    }

    /// `noun` is singular, such as "source direction".
    pub fn describe(&self, noun: &str) -> String {
        let (count, degrees) = (self.count, (self.step_radians.to_degrees() * 10.0).round() / 10.0);
        match &self.shape {
            Shape::One => format!("one {noun}"),
            Shape::Ring(ring) if ring.is_closed => format!("a ring of {count} {noun}s, {degrees}° apart"),
            Shape::Ring(_) => format!("an arc of {count} {noun}s, {degrees}° apart"),
            Shape::Sphere(sphere) if sphere.has_holes => format!("{count} {noun}s over part of a sphere"),
            Shape::Sphere(_) => format!("a sphere of {count} {noun}s"),
        }
    }
}

struct Ring {
    /// The directions of angle 0 and of a quarter turn.
    plane: [Position; 2],
    radius: f64,
    /// Rising. An arc starts after its gap.
    angles: Arc<[f64]>,
    indices: Arc<[usize]>,
    is_closed: bool,
    /// The index that stands in along the ring's axis.
    front: usize,
}

impl Ring {
    fn fit(directions: &[Position], neighbours: &[(usize, f64)], tolerance: f64) -> Option<Self> {
        let mean = directions.iter().sum::<Position>() / directions.len() as f64;
        // A level circle of any size, or a tilted one that is not just a patch to one side.
        let tilted = [Position::zeros(), mean].map(|centre| principal_axes(directions, centre)[2]);
        let normals =
            [Position::z()].into_iter().chain(tilted.into_iter().filter(|n| n.dot(&mean).abs() < 0.5));
        let normal = normals.into_iter().find(|normal| {
            let flatten =
                |direction: &Position| (direction - normal * normal.dot(direction)).try_normalize(1e-3);
            directions.iter().all(|direction| normal.dot(&(direction - mean)).abs() <= tolerance)
                && (directions.iter().map(flatten).collect::<Option<Vec<_>>>())
                    .is_some_and(|flattened| stay_apart(&flattened, neighbours))
        })?;
        let zero = if normal.x.abs() < 0.9 { Position::x() } else { Position::y() };
        let zero = (zero - normal * normal.dot(&zero)).normalize();
        let plane = [zero, normal.cross(&zero)];
        let angle = |direction: &Position| {
            let angle = plane[1].dot(direction).atan2(plane[0].dot(direction));
            if angle < -1e-6 { angle + TAU } else { angle }
        };
        let mut stops: Vec<_> = directions.iter().map(angle).zip(0..).collect();
        stops.sort_by(|a, b| a.0.total_cmp(&b.0));
        let count = stops.len();
        let gap_before = |i: usize| (stops[i].0 - stops[(i + count - 1) % count].0).rem_euclid(TAU);
        let widest = (0..count).max_by(|&a, &b| gap_before(a).total_cmp(&gap_before(b)))?;
        let next_widest = (0..count).filter(|&i| i != widest).map(gap_before).fold(0.0, f64::max);
        let is_closed = gap_before(widest) < (2.5 * next_widest).min(PI - 1e-3);
        if !is_closed && widest > 0 {
            stops[widest..].iter_mut().for_each(|stop| stop.0 -= TAU);
            stops.rotate_left(widest);
        }
        let front = stops.iter().max_by(|a, b| a.0.cos().total_cmp(&b.0.cos()))?.1;
        let radius = directions.iter().map(|direction| direction.cross(&normal).norm()).fold(1.0, f64::min);
        let angles = stops.iter().map(|stop| stop.0).collect();
        let indices = stops.iter().map(|stop| stop.1).collect();
        Some(Self { plane, radius, angles, indices, is_closed, front })
    }

    /// Within one turn of the first angle.
    fn angle(&self, direction: Position) -> f64 {
        let angle = self.plane[1].dot(&direction).atan2(self.plane[0].dot(&direction));
        let turned = (angle - self.angles[0]).rem_euclid(TAU);
        self.angles[0] + if turned < TAU - 1e-12 { turned } else { 0.0 }
    }

    /// Falls below 1 near the ring's axis, where the angle has no meaning.
    fn trust(&self, direction: Position) -> f64 {
        self.plane[0].dot(&direction).hypot(self.plane[1].dot(&direction)) / (0.15 * self.radius)
    }

    fn between(&self, direction: Position) -> (usize, usize, f64) {
        let angle = self.angle(direction);
        let before = self.angles.partition_point(|&stop| stop <= angle).saturating_sub(1);
        let (from, to) =
            (self.angles[before], self.angles.get(before + 1).copied().unwrap_or(self.angles[0] + TAU));
        (self.indices[before], self.indices[(before + 1) % self.indices.len()], (angle - from) / (to - from))
    }
}

/// The hull's facets, as the tetrahedra that they make with the centre. Holes are filled with
/// ghosts, each of which hands its weight to the nearest measured direction.
struct Sphere {
    search: KdTree,
    mesh: Delaunay,
    parents: Vec<Option<usize>>,
    has_holes: bool,
}

impl Sphere {
    fn new(directions: &[Position], search: KdTree) -> Self {
        let count = directions.len();
        let mut mesh = Delaunay::new(directions, 3, &search, Some(Position::zeros()));
        let centre = mesh.vertices.len() - 1;
        let mut radii = vec![f64::INFINITY; count];
        for corners in mesh.cells().filter(|corners| corners.iter().all(|&i| i < count || i == centre)) {
            // A sphere of radius r through the centre cuts the unit sphere at an angle of acos(1 / 2r).
            let radius = (0.5 / mesh.to_centre(corners).1.norm()).acos();
            corners.iter().filter(|&&i| i < count).for_each(|&i| radii[i] = radii[i].min(radius));
        }
        let typical = quantile(radii.iter().copied(), 0.5).unwrap_or(PI);
        let mut parents: Vec<_> = (0..=centre).map(|i| (i < count).then_some(i)).collect();
        let candidates = (4.0 / (typical * typical)).clamp(200.0, 2000.0) as usize;
        for i in 0..candidates {
            // A Fibonacci lattice.
            let z = 1.0 - (2 * i + 1) as f64 / candidates as f64;
            let (sin, cos) = (i as f64 * PI * (3.0 - 5_f64.sqrt())).sin_cos();
            let ghost = Position::new(cos, sin, 0.0) * (1.0 - z * z).sqrt() + Position::z() * z;
            let (parent, chord) = search.nearest(ghost);
            if chord_to_radians(chord) > (GHOST_RADII * radii[parent].max(typical)).min(WIDEST_FACET_RADIANS)
            {
                mesh.add(ghost);
                parents.push(Some(parent));
            }
        }
        mesh.settle();
        Self { search, mesh, has_holes: parents.len() > centre + 1, parents }
    }

    fn shares(&self, direction: Position) -> Shares {
        let (near, point) = (self.search.nearest(direction).0, direction * 0.01);
        credit_parents(self.mesh.barycentric(self.mesh.locate(point, near), point), &self.parents, near)
    }
}

//! Weights among irregular points in a plane or a volume.
//!
//! A plain triangulation has slivers along its hull, and long cells across any bay, which tie
//! far-apart points together. Ghost points in the empty space break those up. A ghost's weight
//! goes to the measured point that it stands beside.

use super::axis::Shares;
use super::delaunay::Delaunay;
use crate::Position;
use crate::geometry::kd_tree::{KdTree, quantile};

/// A cell is a gap if its radius is this many times that of the cells round its corners.
const GAP_RADII: f64 = 4.0;
/// How far a ghost stands from its parent, in radii of the parent's cells.
pub const GHOST_RADII: f64 = 2.5;

pub struct Scatter {
    search: KdTree,
    /// Without ghosts, to tell inside from outside.
    bare: Delaunay,
    mesh: Delaunay,
    /// The measured point behind each vertex of `mesh`.
    parents: Vec<Option<usize>>,
    hull: Vec<Facet>,
    count: usize,
}

/// An edge (with one corner twice) or a triangle of the hull, and a ball round it.
struct Facet {
    corners: [Position; 3],
    middle: Position,
    radius: f64,
}

impl Scatter {
    /// In two dimensions z must be zero, here and in queries.
    pub fn new(points: &[Position], dimensions: usize) -> Self {
        let (count, search) = (points.len(), KdTree::new(points));
        let mut bare = Delaunay::new(points, dimensions, &search, None);
        bare.settle();
        let measured = |corners: &[usize]| corners.iter().copied().filter(|&i| i < count).collect::<Vec<_>>();
        let mut radii = vec![f64::INFINITY; count];
        let mut hull = Vec::new();
        for corners in bare.cells() {
            let measured = measured(corners);
            if measured.len() == corners.len() {
                let radius = bare.to_centre(corners).1.norm();
                corners.iter().for_each(|&corner| radii[corner] = radii[corner].min(radius));
            } else if measured.len() == dimensions {
                hull.push(Facet::new([0, 1, dimensions - 1].map(|i| points[measured[i]])));
            }
        }
        let typical = quantile(radii.iter().copied(), 0.5).unwrap_or(f64::INFINITY);
        radii.iter_mut().for_each(|radius| *radius = radius.max(typical));

        let mut ghosts = vec![Vec::<Position>::new(); count];
        for corners in bare.cells() {
            let ((first, way), measured) = (bare.to_centre(corners), measured(corners));
            if !measured.iter().all(|&corner| way.norm() > GAP_RADII * radii[corner]) {
                continue;
            }
            for corner in measured {
                let distance = GHOST_RADII * radii[corner];
                let ghost = points[corner] + (points[first] + way - points[corner]).normalize() * distance;
                // The centre of a flat cell is mostly rounding, so check that the place is empty.
                if ghost.norm().is_finite()
                    && ghosts[corner].iter().all(|other| (other - ghost).norm() > 0.6 * distance)
                    && search.nearest(ghost).1 > 0.9 * distance
                {
                    ghosts[corner].push(ghost);
                }
            }
        }
        let mut mesh = bare.clone();
        let mut parents: Vec<_> = (0..mesh.vertices.len()).map(|i| (i < count).then_some(i)).collect();
        for parent in search.order() {
            for &ghost in &ghosts[parent] {
                mesh.add(ghost);
                parents.push(Some(parent));
            }
        }
        mesh.settle();
        Self { search, bare, mesh, parents, hull, count }
    }

    pub fn shares(&self, mut point: Position) -> Shares {
        let (mut near, mut distance) = self.search.nearest(point);
        if self.bare.corners(self.bare.locate(point, near)).iter().any(|&corner| corner >= self.count) {
            point = self.onto_hull(point, self.bare.vertices[near]);
            (near, distance) = self.search.nearest(point);
        }
        if distance < 1e-9 {
            return vec![(near, 1.0)];
        }
        let cell = self.mesh.locate(point, near);
        let shares = match self.mesh.corners(cell).len() {
            3 => self.mesh.barycentric(cell, point),
            _ => self.mesh.natural(cell, point),
        };
        credit_parents(shares, &self.parents, near)
    }

    fn onto_hull(&self, point: Position, mut best: Position) -> Position {
        let mut distance = (point - best).norm();
        for facet in &self.hull {
            if (point - facet.middle).norm_squared() < (distance + facet.radius).powi(2) {
                let candidate = facet.closest(point);
                if is_closer(point, candidate, best) {
                    (best, distance) = (candidate, (point - candidate).norm());
                }
            }
        }
        best
    }
}

/// Hands each vertex's weight to its parent, and scales the sum to 1.
pub fn credit_parents(shares: Shares, parents: &[Option<usize>], fallback: usize) -> Shares {
    let mut shares: Shares =
        shares.into_iter().filter_map(|(vertex, weight)| Some((parents[vertex]?, weight.max(0.0)))).collect();
    let total: f64 = shares.iter().map(|share| share.1).sum();
    shares.iter_mut().for_each(|share| share.1 /= total);
    if total.is_normal() { shares } else { vec![(fallback, 1.0)] }
}

/// Compares without subtracting two long distances, which would lose the difference.
fn is_closer(to: Position, a: Position, b: Position) -> bool {
    (a - b).dot(&(to * 2.0 - a - b)) > 0.0
}

impl Facet {
    fn new(corners: [Position; 3]) -> Self {
        let middle = corners.iter().sum::<Position>() / 3.0;
        Self {
            corners,
            middle,
            radius: corners.iter().map(|corner| (corner - middle).norm()).fold(0.0, f64::max),
        }
    }

    fn closest(&self, to: Position) -> Position {
        let [a, b, c] = self.corners;
        let (edges, normal) = ([(a, b), (b, c), (c, a)], (b - a).cross(&(c - a)));
        if normal.norm() > 1e-9 * self.radius.powi(2)
            && edges.iter().all(|(from, end)| (end - from).cross(&(to - from)).dot(&normal) >= 0.0)
        {
            return to - normal * ((to - a).dot(&normal) / normal.norm_squared());
        }
        edges.iter().filter(|(from, end)| from != end).fold(a, |best, (from, end)| {
            let edge = end - from;
            let candidate = from + edge * ((to - from).dot(&edge) / edge.norm_squared()).clamp(0.0, 1.0);
            if is_closer(to, candidate, best) { candidate } else { best }
        })
    }
}

//! Delaunay triangles or tetrahedra by Bowyer–Watson insertion. Exact predicates make regular
//! grids, where many points share a circle, safe without any perturbation.

use robust::{Coord, Coord3D};

use super::axis::Shares;
use crate::Position;
use crate::geometry::kd_tree::{KdTree, bounds};

const NONE: usize = usize::MAX;

/// `across[i]` is the cell beyond the face opposite `corners[i]`. A triangle uses three of each.
#[derive(Clone, Copy)]
struct Cell {
    corners: [usize; 4],
    across: [usize; 4],
}

/// The vertices are the given points, the far corners of a cell round everything, then later points.
#[derive(Clone)]
pub struct Delaunay {
    pub vertices: Vec<Position>,
    far: std::ops::Range<usize>,
    cells: Vec<Cell>,
    free: Vec<usize>,
    newest: usize,
    /// A cell at each vertex.
    home: Vec<usize>,
}

fn flat(point: Position) -> Coord<f64> {
    Coord { x: point.x, y: point.y }
}

fn solid(point: Position) -> Coord3D<f64> {
    Coord3D { x: point.x, y: point.y, z: point.z }
}

impl Delaunay {
    /// In two dimensions z must be zero. `hub` is a point that most cells will share, if any.
    pub fn new(points: &[Position], dimensions: usize, search: &KdTree, hub: Option<Position>) -> Self {
        let (low, high) = bounds(points.iter().copied().chain(hub));
        let reach = 1e5 * (high - low).norm();
        let far: &[[f64; 3]] = match dimensions {
            2 => &[[-1.0, -1.1, 0.0], [1.3, -0.4, 0.0], [-0.3, 1.2, 0.0]],
            _ => &[[1.0, 1.1, 0.9], [1.1, -1.0, -1.2], [-0.9, 1.2, -1.0], [-1.2, -0.9, 1.1]],
        };
        let mut vertices = points.to_vec();
        vertices.extend(far.iter().map(|&corner| low + Position::from(corner) * reach));
        let first = Cell { corners: [0, 1, 2, dimensions].map(|i| points.len() + i), across: [NONE; 4] };
        let (far, home) = (points.len()..vertices.len(), vec![0; vertices.len()]);
        let mut mesh = Self { vertices, far, cells: vec![first], free: Vec::new(), newest: 0, home };
        if mesh.volume(first.corners.map(|corner| mesh.vertices[corner])) < 0.0 {
            mesh.cells[0].corners.swap(0, 1);
        }
        if let Some(hub) = hub {
            mesh.add(hub);
        }
        // Random rounds of growing size keep cavities small; the order within each keeps walks short.
        let mut random = fastrand::Rng::with_seed(1);
        let mut order: Vec<_> =
            search.order().map(|index| (random.u32(..).leading_zeros() / 2, index)).collect();
        order.sort_by_key(|entry| std::cmp::Reverse(entry.0));
        order.into_iter().for_each(|(_, index)| mesh.insert(index));
        mesh
    }

    /// Adds a vertex after all the others.
    pub fn add(&mut self, point: Position) {
        self.vertices.push(point);
        self.home.push(self.newest);
        self.insert(self.vertices.len() - 1);
    }

    /// Makes searches start from cells without far corners. Call it after the last insertion.
    pub fn settle(&mut self) {
        for (index, cell) in self.cells.iter().enumerate() {
            let corners = &cell.corners[..self.far.len()];
            if corners[0] != NONE && !corners.iter().any(|corner| self.far.contains(corner)) {
                corners.iter().for_each(|&corner| self.home[corner] = index);
            }
        }
    }

    /// The corners of every cell.
    pub fn cells(&self) -> impl Iterator<Item = &[usize]> {
        (0..self.cells.len()).map(|cell| self.corners(cell)).filter(|corners| corners[0] != NONE)
    }

    pub fn corners(&self, cell: usize) -> &[usize] {
        &self.cells[cell].corners[..self.far.len()]
    }

    /// The way from the lowest-numbered corner to the centre of the cell's circle or sphere.
    pub fn to_centre(&self, corners: &[usize]) -> (usize, Position) {
        let first = (0..corners.len()).min_by_key(|&i| corners[i]).unwrap_or(0);
        let edge =
            |i: usize| self.vertices[corners[(first + i) % corners.len()]] - self.vertices[corners[first]];
        let way =
            if corners.len() == 3 { circle(edge(1), edge(2)) } else { sphere(edge(1), edge(2), edge(3)) };
        (corners[first], way)
    }

    /// The cell that holds `point`, searched for from the vertex `near`.
    pub fn locate(&self, point: Position, near: usize) -> usize {
        self.walk(point, self.home[near])
    }

    /// The barycentric weights of `point` in `cell`, at any scale.
    pub fn barycentric(&self, cell: usize, point: Position) -> Shares {
        self.corners(cell)
            .iter()
            .enumerate()
            .map(|(i, &corner)| (corner, self.side(cell, i, point)))
            .collect()
    }

    /// Laplace's natural-neighbour weights among tetrahedra, at any scale: the area of each face of
    /// the Voronoi cell that `point` would have, over the distance. Barycentric weights would leap
    /// across the flat tetrahedra that every near-regular volume has.
    pub fn natural(&self, cell: usize, point: Position) -> Shares {
        let mut shares = Shares::new();
        for (cell, face) in self.cavity(cell, point).1 {
            let corners =
                [[1, 2, 3], [0, 3, 2], [0, 1, 3], [0, 2, 1]][face].map(|i| self.cells[cell].corners[i]);
            let ways = corners.map(|corner| self.vertices[corner] - point);
            let centre = sphere(ways[0], ways[1], ways[2]);
            for i in 0..3 {
                let (a, b, c) = (ways[i], ways[(i + 1) % 3], ways[(i + 2) % 3]);
                let weight = (circle(a, c) - circle(a, b)).cross(&centre).dot(&a) / a.norm_squared();
                match shares.iter_mut().find(|share| share.0 == corners[i]) {
                    Some(share) => share.1 += weight,
                    None => shares.push((corners[i], weight)),
                }
            }
        }
        let total: f64 = shares.iter().map(|share| share.1).sum();
        shares.iter_mut().for_each(|share| share.1 /= total);
        let is_sound = !shares.is_empty() && shares.iter().all(|share| share.1 > -1e-6);
        if is_sound { shares } else { self.barycentric(cell, point) }
    }

    fn volume(&self, [a, b, c, d]: [Position; 4]) -> f64 {
        match self.far.len() {
            3 => robust::orient2d(flat(a), flat(b), flat(c)),
            _ => robust::orient3d(solid(a), solid(b), solid(c), solid(d)),
        }
    }

    /// Negative where `point` is beyond the face.
    fn side(&self, cell: usize, face: usize, point: Position) -> f64 {
        let mut corners = self.cells[cell].corners.map(|corner| self.vertices[corner]);
        corners[face] = point;
        self.volume(corners)
    }

    fn encircles(&self, cell: usize, point: Position) -> bool {
        let [a, b, c, d] = self.cells[cell].corners.map(|corner| self.vertices[corner]);
        match self.far.len() {
            3 => robust::incircle(flat(a), flat(b), flat(c), flat(point)) > 0.0,
            _ => robust::insphere(solid(a), solid(b), solid(c), solid(d), solid(point)) > 0.0,
        }
    }

    fn walk(&self, point: Position, mut cell: usize) -> usize {
        let mut previous = NONE;
        for _ in 0..self.cells.len() {
            let across = self.cells[cell].across;
            let leads_on =
                |&i: &usize| ![NONE, previous].contains(&across[i]) && self.side(cell, i, point) < 0.0;
            let Some(face) = (0..self.far.len()).find(leads_on) else { break };
            (previous, cell) = (cell, across[face]);
        }
        cell
    }

    /// The cells whose circles hold `point`, and the faces round them as (cell, face).
    fn cavity(&self, start: usize, point: Position) -> (Vec<usize>, Vec<(usize, usize)>) {
        let (mut cells, mut faces) = (Vec::with_capacity(32), Vec::with_capacity(64));
        cells.extend(self.encircles(start, point).then_some(start));
        let mut done = 0;
        while let Some(&cell) = cells.get(done) {
            for (face, &next) in self.cells[cell].across[..self.far.len()].iter().enumerate() {
                if cells.contains(&next) {
                } else if next != NONE && self.encircles(next, point) {
                    cells.push(next);
                } else {
                    faces.push((cell, face));
                }
            }
            done += 1;
        }
        (cells, faces)
    }

    fn insert(&mut self, vertex: usize) {
        let (point, size) = (self.vertices[vertex], self.far.len());
        let (cavity, faces) = self.cavity(self.walk(point, self.newest), point);
        // The faces between the new cells, each named by its corners other than the new vertex.
        let mut inner = Vec::with_capacity(3 * faces.len());
        for (old, face) in faces {
            let mut cell = self.cells[old];
            cell.corners[face] = vertex;
            let new = self.free.pop().unwrap_or_else(|| {
                self.cells.push(cell);
                self.cells.len() - 1
            });
            self.cells[new] = cell;
            if let Some(outer) = self.cells.get_mut(cell.across[face]) {
                outer.across.iter_mut().filter(|link| **link == old).for_each(|link| *link = new);
            }
            for side in (0..size).filter(|&side| side != face) {
                let rest = (0..size).filter(|&i| i != side && i != face).map(|i| cell.corners[i]);
                inner.push((rest.fold((NONE, 0), |(low, high), i| (i.min(low), i.max(high))), new, side));
            }
            cell.corners[..size].iter().for_each(|&corner| self.home[corner] = new);
            self.newest = new;
        }
        inner.sort_unstable_by_key(|face| face.0);
        for &[(_, a, side_of_a), (_, b, side_of_b)] in inner.as_chunks().0 {
            self.cells[a].across[side_of_a] = b;
            self.cells[b].across[side_of_b] = a;
        }
        cavity.iter().for_each(|&cell| self.cells[cell].corners[0] = NONE);
        self.free.extend(cavity);
    }
}

/// The centre of the circle through the origin, `a` and `b`.
fn circle(a: Position, b: Position) -> Position {
    let normal = a.cross(&b);
    (b * a.norm_squared() - a * b.norm_squared()).cross(&normal) / (2.0 * normal.norm_squared())
}

/// The centre of the sphere through the origin, `a`, `b` and `c`.
fn sphere(a: Position, b: Position, c: Position) -> Position {
    (b.cross(&c) * a.norm_squared() + c.cross(&a) * b.norm_squared() + a.cross(&b) * c.norm_squared())
        / (2.0 * a.dot(&b.cross(&c)))
}

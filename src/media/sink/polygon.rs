//! A mask as polygons.

use crate::image::Plane;

/// A pixel's column and row.
pub type Vertex = [i32; 2];

/// Right, down, left and up.
const STEPS: [Vertex; 4] = [[1, 0], [0, 1], [-1, 0], [0, -1]];
/// The most vertices of each side that are tried for a bridge.
const BRIDGE_TRIES: usize = 300;

/// A polygon through the outermost pixels of `mask`. Its parts and holes are joined by bridges that go there and back, and so
/// enclose nothing.
fn polygon(mask: &Plane<bool>) -> Vec<Vertex> {
    let mut rings = rings(mask, [[0, 0]; 4]).into_iter();
    let first = rings.next().unwrap_or_default();
    rings.fold(first, joined)
}

/// The outline of each part and of each hole. A pixel that is passed in each of the four ways gives the vertex that is so
/// far from it.
fn rings(mask: &Plane<bool>, offsets: [Vertex; 4]) -> Vec<Vec<Vertex>> {
    let is_member =
        |[x, y]: Vertex| (x as usize) < mask.width() && (y as usize) < mask.height() && mask[(x as usize, y as usize)];
    let beside = |[x, y]: Vertex, way: usize| [x + STEPS[way % 4][0], y + STEPS[way % 4][1]];
    // Every ring passes along the top of some pixel.
    let mut is_traced = mask.like(false);
    let mut rings = Vec::new();
    for (x, y) in (0..mask.height()).flat_map(|y| tops(mask, y).map(move |x| (x, y))) {
        let start = [x as i32, y as i32];
        if is_traced[(x, y)] {
            continue;
        }
        // The walk has the background on its left.
        let (mut at, mut way) = (start, 0);
        let mut ring = Vec::new();
        loop {
            is_traced[(at[0] as usize, at[1] as usize)] |= way == 0;
            push_vertex(&mut ring, [at[0] + offsets[way][0], at[1] + offsets[way][1]]);
            let ahead = beside(at, way);
            (at, way) = match (is_member(beside(ahead, way + 3)), is_member(ahead)) {
                (true, _) => (beside(ahead, way + 3), (way + 3) % 4),
                (false, true) => (ahead, way),
                (false, false) => (at, (way + 1) % 4),
            };
            if (at, way) == (start, 0) {
                break;
            }
        }
        rings.push(ring);
    }
    rings
}

/// The columns of the pixels in row `y` that have the background above them.
fn tops(mask: &Plane<bool>, y: usize) -> impl Iterator<Item = usize> {
    let row = mask.row(y);
    let above = y.checked_sub(1).map(|above| mask.row(above));
    // Most stretches of a row are just as those above.
    const STRETCH: usize = 64;
    let stretches = (0..row.len()).step_by(STRETCH).map(|start| start..row.len().min(start + STRETCH));
    let changed =
        stretches.filter(move |columns| above.is_none_or(|above| above[columns.clone()] != row[columns.clone()]));
    changed.flatten().filter(move |&x| row[x] && !above.is_some_and(|above| above[x]))
}

/// Adds `next`, in the place of the last vertex if that lies on the way to it.
fn push_vertex(ring: &mut Vec<Vertex>, next: Vertex) {
    let way = |from: Vertex, to: Vertex| [0, 1].map(|axis| (to[axis] - from[axis]).signum());
    match &mut ring[..] {
        [.., last] if *last == next => {}
        [.., before, last] if way(*before, *last) == way(*last, next) => *last = next,
        _ => ring.push(next),
    }
}

fn joined(mut outer: Vec<Vertex>, ring: Vec<Vertex>) -> Vec<Vertex> {
    let tried = |count: usize| (0..count).step_by(count.div_ceil(BRIDGE_TRIES).max(1));
    let pairs = tried(outer.len()).flat_map(|a| tried(ring.len()).map(move |b| (a, b)));
    let length =
        |&(a, b): &(usize, usize)| [0, 1].map(|axis| (outer[a][axis] - ring[b][axis]).pow(2)).iter().sum::<i32>();
    if let Some((a, b)) = pairs.min_by_key(length) {
        let round = ring[b..].iter().chain(&ring[..=b]).copied().chain([outer[a]]).collect::<Vec<_>>();
        outer.splice(a + 1..a + 1, round);
    }
    outer
}

/// That of one object. It has at least three vertices, for readers take fewer for a box.
pub fn polygon_of(labels: &Plane<u8>, label: u8) -> Vec<Vertex> {
    let mut outline = polygon(&labels.map(|pixel| pixel == label));
    outline.resize(outline.len().max(3), outline.last().copied().unwrap_or_default());
    outline
}

/// Each part of one object, along the edges of its pixels. A hole is joined to its part.
pub fn outlines_of(labels: &Plane<u8>, label: u8) -> Vec<Vec<Vertex>> {
    let edges = |ring: &[Vertex]| ring.iter().copied().zip(ring.iter().copied().cycle().skip(1)).collect::<Vec<_>>();
    let area = |ring: &[Vertex]| edges(ring).iter().map(|(a, b)| i64::from(a[0]) * i64::from(b[1] - a[1])).sum::<i64>();
    let holds = |ring: &[Vertex], [x, y]: Vertex| {
        edges(ring).iter().filter(|(a, b)| a[0] > x && (a[1] > y) != (b[1] > y)).count() % 2 == 1
    };
    let mut rings = rings(&labels.map(|pixel| pixel == label), [[0, 0], [1, 0], [1, 1], [0, 1]]);
    for ring in &mut rings {
        // The last vertex may lie on the way back to the first.
        let first = ring[0];
        push_vertex(ring, first);
        ring.pop();
    }
    let (mut parts, holes): (Vec<_>, Vec<_>) = rings.into_iter().partition(|ring| area(ring) > 0);
    parts.sort_by_cached_key(|ring| area(ring));
    // A ring starts at the top left corner of one of its part's pixels.
    let owners: Vec<_> = holes.iter().map(|hole| parts.iter().position(|part| holds(part, hole[0]))).collect();
    for (hole, owner) in holes.into_iter().zip(owners).filter_map(|(hole, owner)| Some((hole, owner?))) {
        parts[owner] = joined(std::mem::take(&mut parts[owner]), hole);
    }
    parts
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Whether a place is inside by the even-odd rule.
    fn encloses(polygon: &[Vertex], [x, y]: [f32; 2]) -> bool {
        let edges = polygon
            .iter()
            .zip(polygon.iter().cycle().skip(1))
            .map(|(a, b)| [a, b].map(|corner| corner.map(|v| v as f32)));
        let crosses =
            |[a, b]: &[[f32; 2]; 2]| (a[1] > y) != (b[1] > y) && x < a[0] + (y - a[1]) / (b[1] - a[1]) * (b[0] - a[0]);
        edges.filter(crosses).count() % 2 == 1
    }

    #[test]
    fn two_parts_and_a_hole_are_one_polygon_that_encloses_only_them() {
        let radius = |x: usize, y: usize| (x as f32 - 14.0).hypot(y as f32 - 14.0);
        let mask = Plane::from_fn(50, 30, |x, y| (5.0..12.0).contains(&radius(x, y)) || (x >= 40 && y < 9));
        let polygon = polygon(&mask);
        for (x, y) in (0..49).flat_map(|x| (0..29).map(move |y| (x, y))) {
            let corners = [(x, y), (x + 1, y), (x, y + 1), (x + 1, y + 1)].map(|cell| mask[cell]);
            if corners == [corners[0]; 4] {
                assert_eq!(encloses(&polygon, [x as f32 + 0.49, y as f32 + 0.503]), corners[0], "{x}, {y}");
            }
        }
    }
}

//! The exact minimum of Σ joining[i]·[i in S] + Σ weight·[edge cut by S], by petgraph's max-flow.

use petgraph::algo::dinics;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::unionfind::UnionFind;

/// Capacities become integers, so that the flow ends exactly. They sum to this, which leaves 64 bits room to add.
const TOTAL_CAPACITY: f64 = (1u64 << 60) as f64;

/// The least cost. Capacities are rounded down, so any error is on the side of a lower bound.
///
/// petgraph's Dinic spends time on every node for each path that it finds. So cells whose side is certain are settled
/// first, and what is left is solved one connected part at a time.
pub(super) fn min_cut(mut joining: Vec<f64>, edges: impl Iterator<Item = (usize, usize, f64)>) -> f64 {
    let mut neighbours: Vec<Vec<(usize, f64)>> = vec![Vec::new(); joining.len()];
    for (a, b, weight) in edges {
        neighbours[a].push((b, weight));
        neighbours[b].push((a, weight));
    }
    let settled_cost = settle_certain_cells(&mut joining, &mut neighbours);

    let mut parts = UnionFind::<usize>::new(joining.len());
    for (cell, around) in neighbours.iter().enumerate() {
        around.iter().for_each(|&(other, _)| _ = parts.union(cell, other));
    }
    let part_of = parts.into_labeling();
    let mut open: Vec<usize> = (0..joining.len()).filter(|&cell| !neighbours[cell].is_empty()).collect();
    open.sort_by_key(|&cell| part_of[cell]);
    let parts = open.chunk_by(|&a, &b| part_of[a] == part_of[b]);
    settled_cost + parts.map(|cells| solve_part(cells, &joining, &neighbours)).sum::<f64>()
}

/// A cell whose own cost outweighs all its edges takes the side that it prefers, and its edges become costs of its
/// neighbours. Returns what the settled cells cost; they are left with no neighbours.
fn settle_certain_cells(joining: &mut [f64], neighbours: &mut [Vec<(usize, f64)>]) -> f64 {
    let mut cost = 0.0;
    let mut pending: Vec<usize> = (0..joining.len()).collect();
    while let Some(cell) = pending.pop() {
        if joining[cell].abs() < neighbours[cell].iter().map(|(_, weight)| weight).sum() {
            continue;
        }
        let joins = joining[cell] < 0.0;
        cost += std::mem::take(&mut joining[cell]).min(0.0);
        for (other, weight) in std::mem::take(&mut neighbours[cell]) {
            neighbours[other].retain(|&(back, _)| back != cell);
            joining[other] += if joins { -weight } else { weight };
            cost += if joins { weight } else { 0.0 };
            pending.push(other);
        }
    }
    cost
}

/// `cells` is sorted. The source's side of the cut is S.
fn solve_part(cells: &[usize], joining: &[f64], neighbours: &[Vec<(usize, f64)>]) -> f64 {
    let (source, sink) = (cells.len(), cells.len() + 1);
    let mut arcs = Vec::new();
    for (node, &cell) in cells.iter().enumerate() {
        arcs.push(if joining[cell] < 0.0 { (source, node, -joining[cell]) } else { (node, sink, joining[cell]) });
        let around = neighbours[cell].iter();
        arcs.extend(around.map(|&(other, weight)| (node, cells.partition_point(|&cell| cell < other), weight)));
    }
    let scale = TOTAL_CAPACITY / arcs.iter().map(|arc| arc.2).sum::<f64>();
    let mut network = DiGraph::<(), u64>::with_capacity(sink + 1, arcs.len());
    (0..=sink).for_each(|_| _ = network.add_node(()));
    for (from, to, capacity) in arcs.into_iter().filter(|arc| arc.2 > 0.0) {
        network.add_edge(NodeIndex::new(from), NodeIndex::new(to), (capacity * scale) as u64);
    }
    let (flow, _) = dinics(&network, NodeIndex::new(source), NodeIndex::new(sink));
    flow as f64 / scale + cells.iter().map(|&cell| joining[cell].min(0.0)).sum::<f64>()
}

//! How a user describes f(S, y).

/// A cost f(S, y) that is submodular in the set S and concave in the vector y.
///
/// A set is a slice of n flags. The solver also asks for values a little outside Y, up to a few μ away.
/// [`from_fn`] makes a problem of a closure.
pub trait Problem {
    /// n, the number of elements that S is chosen from.
    fn elements(&self) -> usize;

    /// m, the length of y.
    fn dimension(&self) -> usize;

    /// f(S, y).
    fn value(&self, set: &[bool], y: &[f64]) -> f64;

    /// Writes f of the first 0, 1, …, n elements of the permutation `order` into the n + 1 `values`.
    ///
    /// The solver asks for nothing else, so override this when one value follows cheaply from the last.
    fn chain_values(&self, order: &[usize], y: &[f64], values: &mut [f64]) {
        let mut set = vec![false; order.len()];
        values[0] = self.value(&set, y);
        for (&element, value) in order.iter().zip(&mut values[1..]) {
            set[element] = true;
            *value = self.value(&set, y);
        }
    }

    /// The least f(S, y) over all sets, if the problem has an exact way to find it.
    ///
    /// Without one, [`duality_gap`](super::duality_gap) tries every set.
    fn minimum(&self, _y: &[f64]) -> Option<f64> {
        None
    }
}

/// The problem whose f(S, y) is `cost`, over `elements` elements and a y of length `dimension`.
pub fn from_fn<F: Fn(&[bool], &[f64]) -> f64>(elements: usize, dimension: usize, cost: F) -> FnProblem<F> {
    FnProblem { elements, dimension, cost }
}

/// What [`from_fn`] returns.
#[derive(Clone, Copy)]
pub struct FnProblem<F> {
    elements: usize,
    dimension: usize,
    cost: F,
}

impl<F: Fn(&[bool], &[f64]) -> f64> Problem for FnProblem<F> {
    fn elements(&self) -> usize {
        self.elements
    }

    fn dimension(&self) -> usize {
        self.dimension
    }

    fn value(&self, set: &[bool], y: &[f64]) -> f64 {
        (self.cost)(set, y)
    }
}

//! The inputs that reached new lines of a traced compiler.
//!
//! Code that few inputs reach is code that few of its author's tests reached, and a small change to such an
//! input is likely to reach the code beside it. So these inputs are kept, and some later ones are made from them.

use fastrand::Rng;
use rustc_hash::FxHashSet;

use super::Input;
use crate::submission::trace::PointId;

/// One in this many of the unplanned inputs is made from a kept one.
const VARIED_ONE_IN: u8 = 3;

#[derive(Default)]
pub(super) struct Corpus {
    inputs: Vec<Input>,
    reached: FxHashSet<PointId>,
}

impl Corpus {
    pub(super) fn len(&self) -> usize {
        self.inputs.len()
    }

    /// Keeps `input` if one of the `points` that its run reached is one that no earlier one did.
    pub(super) fn offer(&mut self, input: Input, points: impl Iterator<Item = PointId>) {
        let reached_before = self.reached.len();
        self.reached.extend(points);
        if self.reached.len() > reached_before {
            self.inputs.push(input);
        }
    }

    /// The later an input was kept, the rarer its lines are, and the more often it is picked.
    pub(super) fn sometimes_pick(&self, rng: &mut Rng) -> Option<&Input> {
        if self.inputs.is_empty() || rng.u8(..VARIED_ONE_IN) != 0 {
            return None;
        }
        let count = self.inputs.len();
        Some(&self.inputs[rng.usize(..count).max(rng.usize(..count))])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_an_input_that_reaches_a_new_point_is_kept_and_picked() {
        let mut corpus = Corpus::default();
        for (source, points) in [("first", [1, 2]), ("same", [2, 1]), ("further", [2, 3])] {
            corpus.offer(source.to_owned().into(), points.into_iter());
        }
        let rng = &mut Rng::with_seed(1);
        let picked = Vec::from_iter((0..300).filter_map(|_| corpus.sometimes_pick(rng)));
        let times = |source| picked.iter().filter(|input| input.program.source == source).count();
        assert!(times("same") == 0 && 0 < times("first") && times("first") < times("further"));
    }
}

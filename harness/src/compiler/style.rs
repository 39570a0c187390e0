//! Learning in which of the course's styles a compiler wants its sources.
//!
//! Most courses have only one, and most compilers take ours. A compiler that fails on the samples in our
//! style is tried in each of the others, and is tested in the first that suits it best. Its habits are learnt
//! anew for each style, since they come from how it treats programs that it should accept.

use anyhow::Result;

use super::external::External;
use super::habits::Habits;
use super::reader::Reader;
use super::trial::{ProductCheck, Trials};
use super::unusable::announces_an_error;
use super::{End, Stage, Unusable};
use crate::course::Styles;
use crate::text::decode_lossy;

/// How well a style suits a compiler.
#[derive(Default)]
struct Fit {
    good_signs: usize,
    bad_signs: usize,
}

impl Fit {
    fn note(&mut self, is_good: bool) {
        if is_good { self.good_signs += 1 } else { self.bad_signs += 1 }
    }
}

impl External {
    /// The compiler's habits in its own style. If it is unusable in all, the error is about ours.
    pub(super) fn learn_with_style(&self, ours: &Trials) -> Result<Habits> {
        let styles = ours.course.reference.as_ref().and_then(|reference| reference.styles(&ours.variant));
        let mut best = self.learn(ours.clone());
        let Some(styles) = styles.filter(|_| ours.stage != Stage::Lex) else { return best };
        // The trivial programs on which it is unusable. Trying one again may cost a whole time limit.
        let mut unusable_on = Vec::new();
        let mut best_fit = match &best {
            Ok(habits) => self.fit(habits, styles),
            Err(error) if error.is::<Unusable>() => {
                unusable_on.push(ours.trivial.clone());
                Fit { good_signs: 0, bad_signs: 1 }
            }
            Err(_) => return best,
        };
        for style in styles.others {
            let trivial = (style.rewrite)(&ours.trivial);
            if best_fit.bad_signs == 0 || unusable_on.contains(&trivial) {
                continue;
            }
            match self.learn(Trials { style: Some(style), ..ours.clone() }) {
                Ok(habits) => {
                    let fit = self.fit(&habits, styles);
                    if fit.good_signs > best_fit.good_signs {
                        (best, best_fit) = (Ok(habits), fit);
                    }
                }
                Err(error) if error.is::<Unusable>() => unusable_on.push(trivial),
                Err(error) => return Err(error),
            }
        }
        best
    }

    /// A one-pass compiler may write all of its code before it misses a `;`, and may exit with 0 after an
    /// error. So no single sign is enough.
    fn fit(&self, habits: &Habits, styles: Styles) -> Fit {
        let (trials, mut fit) = (&habits.trials, Fit::default());
        let run_trial = |source: &str| self.run_trial(trials, source);
        fit.note(habits.mostly_tells);
        for source in [trials.trivial.as_str()].iter().chain(styles.samples) {
            let Some(raw) = run_trial(source) else {
                fit.note(false);
                continue;
            };
            let outcome = Reader { raw: &raw, habits, run_trial: &run_trial }.read();
            fit.note(matches!(outcome.end, End::Accepted | End::Unclear { complains: false }));
            fit.note(!announces_an_error(&raw));
            if trials.stage >= Stage::Run {
                let product = outcome.product.code().to_owned() + &decode_lossy(outcome.product.output());
                fit.note(matches!(trials.run(source, &product), ProductCheck::Right));
            }
        }
        fit
    }
}

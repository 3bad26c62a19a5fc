//! Syntax-directedness, and what it costs to force it with `after` and `last`.

use bidi_runtime::Verdict;
use bidi_spec::Code;
use bidi_spec::spec::JudgmentKind;
use rustc_hash::FxHashSet;

use super::Assessment;
use crate::engine::{Budget, Probe, Space};
use crate::system::{Refusal, System, tight_limits};
use crate::trace::Side;

impl System {
    /// The overlaps that there would be with no `after`, `last` or `[search]`.
    pub(super) fn overlaps(&self) -> Result<Vec<String>, Refusal> {
        let mut outline = self.outline()?;
        outline.set_search(false, |_| true);
        outline.rules.iter_mut().for_each(|rule| (rule.after, rule.last) = (Vec::new(), false));
        let diagnostics = bidi_spec::compile(outline.input()).diagnostics;
        let overlaps = diagnostics.iter().filter(|found| found.code == Code::Overlap).map(|overlap| {
            let rules =
                overlap.message.trim_start_matches("rules ").trim_end_matches(" match the same inputs");
            format!("{rules} {}", overlap.notes.concat())
        });
        // The instances of an indexed rule repeat its overlaps.
        let mut seen = FxHashSet::default();
        Ok(overlaps.filter(|overlap| seen.insert(overlap.clone())).collect())
    }

    /// Searches for a program that is rejected, but that trying every rule would accept.
    pub fn ordering(&self, budget: &Budget) -> Result<Assessment, Refusal> {
        self.must_run()?;
        let spec = &self.spec;
        let commits =
            |judgment| spec.kind(judgment) == JudgmentKind::Moded && !spec.language.judgment(judgment).search;
        if !spec
            .rules
            .iter()
            .any(|rule| commits(rule.conclusion.judgment) && (rule.last || !rule.after.is_empty()))
        {
            return Ok(Assessment::Skipped("no judgment commits to one of several rules".to_owned()));
        }
        let mut outline = self.outline()?;
        outline.set_search(true, |name| {
            spec.judgment_ids().any(|id| commits(id) && spec.language.judgment(id).name == name)
        });
        let searching = match System::load(outline.input()) {
            Err(Refusal::Invalid(_, errors)) if !errors.is_empty() => {
                return Ok(Assessment::Skipped(format!("with full search, {}", errors[0].message)));
            }
            other => other?,
        };
        Ok(Assessment::search(Space::programs(self)?, budget, |space, sample, trace| {
            let program = space.show(sample);
            let limits = tight_limits(program.len());
            match self.trace(&program, Side::First, trace).outputs {
                Ok(_) => return Probe::Passed,
                Err(Verdict::Limit) => return Probe::Undecided,
                Err(_) => {}
            }
            match searching.attempt(&program, limits, false).outputs {
                Ok(_) => {}
                Err(Verdict::Limit) => return Probe::Undecided,
                Err(_) => return Probe::Irrelevant,
            }
            let Err(error) = self.run(&program, limits, false).result else { return Probe::Undecided };
            let problem = &error.problems()[0];
            let rule = problem.rule.as_ref().map(|rule| format!(" in rule `{rule}`")).unwrap_or_default();
            Probe::Found((
                program,
                format!("full search accepts it, but it fails{rule}: {}", problem.message),
            ))
        }))
    }
}

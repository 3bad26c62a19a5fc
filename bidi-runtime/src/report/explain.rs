//! Putting a failure into words.

use super::consequence::is_consequence;
use super::failure::{Blame, Cause, Failure, Failures, Frame};
use super::inside::against_unknown;
use crate::error::{Code, Problem};
use crate::handle::Term;
use crate::language::{Complaint, FormId, Wording};
use crate::store::Store;
use crate::subtype::Direction;

/// Reporting stops at this many problems; the verdict is settled by then.
const MOST_PROBLEMS: usize = 1000;

/// Turns the current failure into a problem, unless it only follows from an earlier one.
pub(crate) fn report(store: &mut Store, failures: &mut Failures) {
    let (failure, earlier) = (std::mem::take(&mut failures.current), failures.problems.len());
    if earlier >= MOST_PROBLEMS || earlier > 0 && matches!(failure.cause, Cause::None) {
        return;
    }
    if is_consequence(store, &failure, earlier == 0) {
        failures.has_consequence = true;
        return;
    }
    let mut explainer = Explainer { store, unvisited: &mut failures.unvisited };
    let problem = explainer.explain(&failure);
    if failures.problems.iter().any(|old| old.locus() == problem.locus() && old.message == problem.message) {
        return;
    }
    if problem.code == Code::Mismatch && failure.frames.iter().any(|frame| explainer.against(frame).is_some())
    {
        failures.unattributed.push(earlier);
    }
    failures.problems.push(problem);
}

struct Explainer<'a> {
    store: &'a mut Store,
    /// Where to put a goal that looks inside a form which no rule took.
    unvisited: &'a mut Vec<Frame>,
}

impl Explainer<'_> {
    fn visit_later(&mut self, goal: &Frame, form: FormId) {
        if let Some(check) = against_unknown(&self.store.language, goal, form) {
            self.unvisited.push(check);
            self.store.contexts.are_kept = true;
        }
    }

    fn against(&self, frame: &Frame) -> Option<Term> {
        self.store.language.judgment(frame.judgment).against.map(|at| frame.input(at))
    }

    fn explain(&mut self, failure: &Failure) -> Problem {
        let language = self.store.language.clone();
        let is_conclusion = |blame: &Blame| language.sites[blame.site.index()].is_conclusion();
        let headline = failure
            .outer
            .as_ref()
            .filter(|blame| !is_conclusion(blame))
            .and_then(|blame| self.complaint(blame));
        let inner = self.inner_reason(failure);
        let mut problem = match (headline, inner) {
            (Some(mut headline), inner) => {
                let adds = |inner: &Problem| inner.message != headline.message && inner.code != Code::NoRule;
                headline.notes.extend(inner.filter(adds).map(|inner| inner.message));
                headline
            }
            (None, Some(inner)) => inner,
            (None, None) => Problem::new(Code::Unproved, "a premise does not hold".to_owned()),
        };
        if let Some(blame) = &failure.message {
            let pieces = language.sites[blame.site.index()].message.iter();
            let indices: Vec<u8> = pieces
                .filter_map(|piece| if let Wording::Value(at) = piece { Some(*at) } else { None })
                .collect();
            let mut shown = self.show_resolved(&blame.values, &indices).into_iter();
            let piece = |piece: &Wording| match piece {
                Wording::Text(text) => text.to_string(),
                Wording::Value(_) => shown.next().unwrap_or_default(),
            };
            let own = std::mem::replace(
                &mut problem.message,
                language.sites[blame.site.index()].message.iter().map(piece).collect(),
            );
            if failure.inner.as_ref().is_none_or(|inner| inner.site != blame.site)
                || problem.code == Code::Mismatch
            {
                problem.notes.insert(0, own);
            }
        }
        let site = failure
            .outer
            .as_ref()
            .or(failure.message.as_ref())
            .map(|blame| &language.sites[blame.site.index()]);
        problem.rule = site.map(|site| language.rules[site.rule.index()].to_string());
        problem.premise = site.map(|site| site.premise.to_string()).filter(|premise| !premise.is_empty());
        problem.place_at(failure.subject.map(|(_, locus)| locus).unwrap_or_default());
        problem
    }

    /// The values at the indices `shown`, with the last context among all of them applied.
    fn show_resolved(&mut self, values: &[Term], shown: &[u8]) -> Vec<String> {
        let context = values.iter().rev().find_map(|value| value.as_context());
        let resolve = |&at: &u8| {
            let value = values[usize::from(at)];
            context.map_or(value, |context| self.store.apply(context, value))
        };
        let values: Vec<Term> = shown.iter().map(resolve).collect();
        self.store.show_briefly(&values)
    }

    /// What a site says of its own failure, if that is more than "it does not hold".
    fn complaint(&mut self, blame: &Blame) -> Option<Problem> {
        let language = self.store.language.clone();
        let mut show = |indices: &[u8]| self.show_resolved(&blame.values, indices);
        Some(match &language.sites[blame.site.index()].complaint {
            Complaint::Unproved
            | Complaint::Inapplicable
            | Complaint::Unexpected
            | Complaint::Unfit { .. }
            | Complaint::Wanted { .. } => return None,
            Complaint::Mismatch { found, expected } => {
                let mut shown = Some(show(&[*found, *expected])).filter(|shown| shown[0] != shown[1])?;
                Problem::mismatch(shown.remove(1), shown.remove(0))
            }
            Complaint::Shape { found, expected } => {
                let found = show(&[*found]).remove(0);
                let message = format!("expected the form `{expected}`, found `{found}`");
                Problem { message, ..Problem::mismatch(expected.to_string(), found) }
            }
            Complaint::Unbound(key) => {
                Problem::new(Code::Unbound, format!("`{}` is not in scope", show(&[*key])[0]))
            }
            Complaint::NoLabel { label, within } => {
                let shown = show(&[*within, *label]);
                Problem::new(Code::Unbound, format!("`{}` has no label `{}`", shown[0], shown[1]))
            }
            Complaint::Repeated(rows) => {
                let label = self.store.sort_rows(blame.value(*rows)).err()?;
                Problem::new(
                    Code::Mismatch,
                    format!("the label `{}` would stand twice", self.store.spelling(label)),
                )
            }
            Complaint::BoundTwice(term) => {
                let name = self.store.repeated_in_list(blame.value(*term))?;
                Problem::new(Code::Mismatch, format!("`{}` would be bound twice", self.store.spelling(name)))
            }
            Complaint::Length { found, expected } => {
                let length = |at: u8| self.store.length(blame.value(at));
                let (found, expected) = (length(*found), length(*expected));
                let plural = if expected == 1 { "" } else { "s" };
                Problem::new(Code::Mismatch, format!("expected {expected} element{plural}, found {found}"))
            }
        })
    }

    fn inner_reason(&mut self, failure: &Failure) -> Option<Problem> {
        let mut both = |one, other, code, words: fn(&str, &str) -> String| {
            let shown = self.store.show_briefly(&[one, other]);
            Some(Problem::new(code, words(&shown[0], &shown[1])))
        };
        match failure.cause {
            Cause::None | Cause::Unknown => None,
            Cause::Unequal(a, b) => {
                both(a, b, Code::Mismatch, |a, b| format!("`{a}` and `{b}` do not unify"))
            }
            Cause::Occurs(a, b) => {
                both(a, b, Code::Mismatch, |a, b| format!("`{a}` would have to be `{b}`, which contains it"))
            }
            Cause::Escapes(a, b) => {
                both(a, b, Code::Mismatch, |a, b| format!("`{b}` would escape its scope through `{a}`"))
            }
            Cause::Forbidden(a, b) => {
                both(a, b, Code::Mismatch, |a, b| format!("`{a}` cannot stand for `{b}`"))
            }
            Cause::NotSubtype(a, b) => {
                both(a, b, Code::Mismatch, |a, b| format!("`{a}` is not a subtype of `{b}`"))
            }
            Cause::MissingLabel(a) => {
                both(a, a, Code::Mismatch, |a, _| format!("the label `{a}` is missing"))
            }
            Cause::ExtraLabel(a) => {
                both(a, a, Code::Mismatch, |a, _| format!("the label `{a}` is not allowed"))
            }
            Cause::NoBound(a, b, Direction::Up) => {
                both(a, b, Code::Mismatch, |a, b| format!("`{a}` and `{b}` have no common supertype"))
            }
            Cause::NoBound(a, b, Direction::Down) => {
                both(a, b, Code::Mismatch, |a, b| format!("`{a}` and `{b}` have no common subtype"))
            }
            Cause::Said(message) => {
                Some(Problem::new(Code::Unproved, self.store.text_value(message).to_owned()))
            }
            Cause::NoRule => self.no_rule_reason(failure),
            Cause::Unfit(judgment) => {
                let blame = failure.inner.as_ref()?;
                let Complaint::Unfit { piece, ty } = self.store.language.sites[blame.site.index()].complaint
                else {
                    return None;
                };
                let (shown, name) = (
                    self.show_resolved(&blame.values, &[piece, ty]),
                    &self.store.language.judgment(judgment).name,
                );
                let message =
                    format!("`{}` has type `{}`, which no rule of `{name}` takes", shown[0], shown[1]);
                Some(Problem { found: Some(shown[1].clone()), ..Problem::new(Code::NoRule, message) })
            }
            Cause::Premise => {
                let blame = failure.inner.as_ref()?;
                let site = self.store.language.sites[blame.site.index()].clone();
                if site.is_conclusion()
                    && !matches!(site.complaint, Complaint::Unbound(_) | Complaint::Length { .. })
                {
                    return self.no_rule_reason(failure);
                }
                let rule = self.store.language.rules[site.rule.index()].to_string();
                let unproved =
                    || Problem::new(Code::Unproved, format!("rule `{rule}` needs `{}`", site.premise));
                Some(self.complaint(blame).unwrap_or_else(unproved))
            }
        }
    }

    fn no_rule_reason(&mut self, failure: &Failure) -> Option<Problem> {
        let (language, goal) = (self.store.language.clone(), failure.goal.as_ref()?);
        let judgment = language.judgment(goal.judgment);
        let checking = failure.frames.iter().find(|frame| self.against(frame).is_some());
        let own_subject = judgment.subject.map(|at| goal.input(at));
        if let Some((subject, _)) = failure
            .subject
            .filter(|&(subject, _)| own_subject.is_some_and(|own| self.store.is_same_piece(own, subject)))
            && let Some(form) = self.store.head(subject).form(self.store)
        {
            // A judgment that has a rule for this form was given a type that the rule does not take.
            let handled = |frame: &&Frame| language.judgment(frame.judgment).handles.contains(&form);
            if let Some((frame, against)) =
                failure.frames.iter().filter(handled).find_map(|frame| Some((frame, self.against(frame)?)))
            {
                self.visit_later(frame, form);
                let context = frame.inputs.iter().filter(|input| input.as_context().is_some());
                let mut shown = self.show_resolved(
                    &[against, subject].iter().chain(context).copied().collect::<Vec<_>>(),
                    &[0, 1],
                );
                return Some(Problem::mismatch(shown.remove(0), shown.remove(0)));
            }
            let mut types = judgment
                .needs_annotation
                .iter()
                .filter(|(own, _)| *own == form)
                .map(|&(_, ty)| ty)
                .peekable();
            // An annotation cannot help a term that is being checked already.
            if types.peek().is_some() && checking.is_none() {
                self.visit_later(goal, form);
                let shown = self.store.show_briefly(&[subject]).remove(0);
                if let Some(Complaint::Wanted { form, expected }) =
                    failure.asker.map(|site| &language.sites[site.index()].complaint)
                    && types.all(|ty| ty.is_some_and(|ty| ty != *form))
                {
                    let message =
                        format!("expected a type of the form `{expected}`, which `{shown}` cannot have");
                    return Some(Problem { message, ..Problem::mismatch(expected.to_string(), shown) });
                }
                let mut problem =
                    Problem::new(Code::NeedsAnnotation, format!("`{shown}` needs a type annotation"));
                problem.notes.push(
                    "this form can only be checked against a known type, and none is known here".to_owned(),
                );
                return Some(problem);
            }
        }
        let goal = checking.filter(|_| own_subject.is_some()).unwrap_or(goal);
        let shown = self.store.show_judgment(goal.judgment, &goal.inputs, None, false);
        let words = if judgment.form.is_some() { "cannot derive" } else { "no case matches" };
        Some(Problem::new(Code::NoRule, format!("{words} `{shown}`")))
    }
}

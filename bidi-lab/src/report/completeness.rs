//! Completeness, or annotatability (the survey, section 3.2): every program that the declarative rules
//! give a type is accepted once some of its pieces are annotated with the types that they have there.

use bidi_notation::Item;
use bidi_runtime::Verdict;

use super::annotations::Annotation;
use super::{Assessment, Trial};
use crate::engine::{Budget, PlainTree, Probe, Space, TreeHead};
use crate::system::{Refusal, System, tight_limits};

/// With more pieces than this, not every choice of which to annotate is tried.
const MOST_PIECES: usize = 8;

impl System {
    /// Searches for a program that has a derivation in `declarative`, and that no annotations let through.
    /// A program that this spec cannot read is passed over.
    pub fn completeness(&self, declarative: &Self, budget: &Budget) -> Result<Assessment, Refusal> {
        self.must_run()?;
        let space = Space::programs(declarative)?.avoiding(self);
        if declarative.spec.language.main.is_some() {
            let name = &declarative.spec.name;
            return Err(Refusal::Unfit(format!(
                "`{name}` has modes, so it is not declarative; `bidi diff` compares two specs that run"
            )));
        }
        let annotations = self.annotation_forms();
        Ok(Assessment::search(space, budget, |space, sample, _| self.annotate(space, sample, &annotations)))
    }

    fn annotate(&self, space: &Space<'_>, program: &PlainTree, annotations: &[Annotation]) -> Trial {
        let Some(typings) = space.infer(program) else { return Probe::Irrelevant };
        let syntax = &self.spec.language.syntax;
        let pieces = typings.iter().filter_map(|(path, class)| {
            let sort = &space.spec.language.syntax.sort(program.at(path).sort).name;
            let fits = |one: &&Annotation| {
                syntax.form(one.form).fields().nth(one.term).is_some_and(|own| syntax.sort(own).name == *sort)
            };
            Some((
                path,
                space.show(class),
                *annotations.iter().find(fits).or(annotations.first().filter(|_| path.len() == 1))?,
            ))
        });
        let pieces: Vec<_> = pieces.collect();
        let attempt = |is_bare: &dyn Fn(usize) -> bool| {
            let mut annotated = program.clone();
            for (_, (path, class, annotation)) in
                pieces.iter().enumerate().rev().filter(|&(at, _)| !is_bare(at))
            {
                let piece = annotated.at_mut(path);
                *piece = PlainTree::leaf(
                    piece.sort,
                    TreeHead::Verbatim(self.annotated(*annotation, &space.show(piece), class)),
                );
            }
            let text = space.show(&annotated);
            self.run(&text, tight_limits(text.len()), false).result.err().map(|error| (text, error))
        };
        let Some((annotated, error)) = attempt(&|_| false) else { return Probe::Passed };
        // An annotation can also be in the way, as under a value restriction.
        let mut verdicts = Vec::new();
        for bare in (1..1_usize << pieces.len().min(MOST_PIECES)).rev().chain([0]) {
            match attempt(&|at| bare >> (at % MOST_PIECES) & 1 == 1).map(|(_, error)| error.verdict()) {
                None => return Probe::Passed,
                Some(Verdict::SyntaxError) if verdicts.is_empty() => return Probe::Irrelevant,
                Some(verdict) => verdicts.push(verdict),
            }
        }
        // If the types cannot be written, nothing is known of what annotations would do.
        if pieces.len() > MOST_PIECES || verdicts.contains(&Verdict::Limit) {
            return Probe::Undecided;
        } else if error.verdict() == Verdict::SyntaxError {
            return Probe::Irrelevant;
        }
        let class = typings.first().map(|(_, class)| space.show(class)).unwrap_or_default();
        let how = if pieces.is_empty() {
            "is rejected".to_owned()
        } else {
            format!("is rejected however it is annotated, even as `{annotated}`")
        };
        Probe::Found((
            space.show(program),
            format!("it has the type `{class}`, but {how}: {}", error.problems()[0].message),
        ))
    }

    /// An annotation as text.
    fn annotated(&self, annotation: Annotation, term: &str, class: &str) -> String {
        let (syntax, mut field) = (&self.spec.language.syntax, 0);
        let items = &syntax.form(annotation.form).items;
        let is_closed = matches!(items[..], [Item::Token(_), .., Item::Token(_)]);
        let word = |item: &Item| {
            let Item::Token(token) = *item else {
                field += 1;
                let text = if field - 1 == annotation.term { term } else { class };
                return if is_closed { text.to_owned() } else { format!("({text})") };
            };
            syntax.spelling(token).to_owned()
        };
        let text = items.iter().map(word).collect::<Vec<_>>().join(" ").replace("( ", "(").replace(" )", ")");
        if is_closed { text } else { format!("({text})") }
    }
}

//! Asking any judgment, written as text with `_` for the outputs to report.

use bidi_notation::{SortKind, Span};
use rustc_hash::FxHashSet;

use crate::error::Error;
use crate::handle::{Name, Term, Value};
use crate::language::{JudgmentId, Mode};
use crate::machine::{Backend, Machine};
use crate::state::Answers;
use crate::terms::{Comparison, Terms};

/// The answers to a query that holds.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reply {
    /// For each distinct answer, what each `_` stands for, left to right.
    pub answers: Vec<Vec<String>>,
}

impl Reply {
    /// A line for each answer, with its parts between commas. With no `_`, that is one empty line.
    pub fn lines(&self) -> Vec<String> {
        self.answers.iter().map(|answer| answer.join(", ")).collect()
    }
}

/// A parsed query.
struct Query {
    judgment: JudgmentId,
    inputs: Vec<Term>,
    outputs: Vec<Term>,
}

impl Machine {
    /// Asks a judgment, such as `x : unit |- x => _`.
    ///
    /// An output that is written must be equal to the one derived, except that an existential which the
    /// inputs do not mention stands for any one that the derivation made.
    #[doc(hidden)]
    pub fn query(&mut self, backend: &impl Backend, text: &str) -> Result<Reply, Error> {
        let query = self.parse_query(text)?;
        let answers = self.run_rules(backend, |machine| {
            let answers = backend.derive(machine, query.judgment, &query.inputs)?;
            machine.keep_derivations(&answers);
            Ok(answers)
        });
        let answers = answers.map_err(|error| error.with_source(text))?;
        let mut given = FxHashSet::default();
        for &input in &query.inputs {
            given.extend(self.parts(input).into_iter().flat_map(|part| self.free_names(part)));
        }
        let (mut shown, mut seen) = (Vec::new(), FxHashSet::default());
        for answer in answers.iter() {
            if let Some(captured) = self.capture(&query.outputs, answer, &given) {
                let text = self.show_each(&captured)?;
                shown.extend(seen.insert(text.clone()).then_some(text));
            }
        }
        if shown.is_empty() {
            return Err(self.other_answers(&query, &answers).with_source(text));
        }
        Ok(Reply { answers: shown })
    }

    /// Checks that `text` is a query, without asking it.
    #[doc(hidden)]
    pub fn check_query(&mut self, text: &str) -> Result<(), Error> {
        self.parse_query(text).map(drop)
    }

    fn parse_query(&mut self, text: &str) -> Result<Query, Error> {
        let language = self.language.clone();
        let refuse = |message: String| Error::syntax(Span::new(0..text.len()), message).with_source(text);
        let sort =
            language.syntax.sort_ids().find(|&sort| language.syntax.sort(sort).kind == SortKind::Judgment);
        let root =
            self.parse_sort(sort.ok_or_else(|| refuse("this language has no judgment".to_owned()))?, text)?;
        let found = language.judgments.iter().position(|judgment| judgment.form == self.form(root));
        let id = JudgmentId::new(found.ok_or_else(|| refuse("this is not a judgment".to_owned()))?);
        let judgment = language.judgment(id);
        let fields = self.children(root);
        if judgment.positions.len() != fields.len() {
            return Err(refuse(format!(
                "`{}` is declarative: it has no modes, so it cannot be run",
                judgment.name
            )));
        }
        let mut query = Query { judgment: id, inputs: Vec::new(), outputs: Vec::new() };
        for (&field, &(sort, mode)) in fields.iter().zip(judgment.positions.iter()) {
            query.outputs.extend(mode.is_output().then_some(field));
            let input = match mode {
                Mode::In => field,
                Mode::InOut => self.skeleton(field),
                Mode::Out => continue,
            };
            if self.parts(input).into_iter().any(|part| self.lacks_input(part, mode)) {
                let sort = &language.syntax.sort(sort).name;
                return Err(refuse(format!(
                    "`_` stands for an output, but this `{sort}` is an input of `{}`",
                    judgment.name
                )));
            }
            query.inputs.push(input);
        }
        Ok(query)
    }

    /// What the holes in `patterns` stand for, if `answer` matches them.
    fn capture(&mut self, patterns: &[Term], answer: &[Term], given: &FxHashSet<Name>) -> Option<Vec<Term>> {
        let mut pairs = Vec::new();
        for (&pattern, &value) in patterns.iter().zip(answer) {
            let (left, right) = if pattern == Terms::HOLE {
                (vec![pattern], vec![value])
            } else {
                (self.parts(pattern), self.parts(value))
            };
            if left.len() != right.len() {
                return None;
            }
            pairs.extend(left.into_iter().zip(right));
        }
        let mut comparison = Comparison::matching(&self.terms, given.clone());
        let matched = pairs.into_iter().all(|(pattern, value)| comparison.agree(pattern, value.term()));
        comparison.pattern.filter(|_| matched).map(|pattern| pattern.captured)
    }

    fn other_answers(&mut self, query: &Query, answers: &Answers) -> Error {
        let expected = self.show_briefly(&query.outputs).join(", ");
        let found: Vec<String> =
            answers.iter().take(4).map(|answer| self.show_briefly(answer).join(", ")).collect();
        Error::other_output(expected, found.join("` or `"))
    }
}

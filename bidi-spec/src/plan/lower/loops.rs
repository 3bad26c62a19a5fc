//! The loops that `for all` and `...` become.
//!
//! A metavariable with an index, such as `A_i`, is a list outside a loop over `i`, and one element inside it. So
//! a loop must turn lists into elements on the way in, and elements into lists on the way out. Suppose that `e_i`
//! and `G` are known when this premise is lowered:
//!
//! ```text
//! for all i from G to D: G |- e_i => A_i -| D
//! ```
//!
//! The loop runs over the list `e_i`, since that is the sequence with this index that is known. It *carries* the
//! context, so each round gets as `G` what the round before gave as `D`. And it *collects* the `A_i` of each round
//! into a list. Whatever else the body binds is forgotten when the loop ends.

use super::{Known, Lowerer};
use crate::code::Code;
use crate::diagnostic::Diagnostic;
use crate::plan::{Block, Holding, Loop, Op, Var};
use crate::spec::{Claim, Expr, Metavariable, Premise};

/// What a loop runs over and carries.
pub(super) struct Rounds<'e> {
    pub index: char,
    /// Every phrase in its body.
    pub phrases: Vec<&'e Expr>,
    /// A list that is being matched, if there is one, with a name and a sort for its element.
    pub matched: Option<(Var, &'e Expr)>,
    pub threads: &'e [(Expr, Expr)],
}

impl Lowerer<'_> {
    /// Lowers `body` as a loop. It gets the element of the matched list, and may give a value to collect,
    /// whose list is the result.
    pub(super) fn each(
        &mut self,
        rounds: Rounds<'_>,
        body: impl FnOnce(&mut Self, Option<Var>) -> Option<Var>,
    ) -> Option<Var> {
        let mentioned = || rounds.phrases.iter().flat_map(|phrase| phrase.variables());
        let indexed = |name: &str| {
            mentioned().any(|(variable, _)| variable.index == Some(rounds.index) && variable.name == name)
        };
        let mut inputs: Vec<Var> = rounds.matched.iter().map(|&(list, _)| list).collect();
        let mut elements: Vec<Var> =
            rounds.matched.iter().map(|&(_, element)| self.var_for(element)).collect();
        let starts = rounds.threads.iter().map(|(from, _)| self.evaluate(from)).collect::<Vec<_>>();
        let (known, facts) = (self.state.known.len(), self.state.facts.len());
        // Inside the loop, each known sequence with this index stands for one of its elements.
        let mut sequences: Vec<Known> = Vec::new();
        for outer in self.state.known.iter().filter(|known| indexed(&known.name)) {
            sequences.retain(|hidden| (&hidden.name, hidden.given) != (&outer.name, outer.given));
            sequences.push(outer.clone());
        }
        for outer in sequences {
            let element = self.new_var(&outer.name, self.element_sort(outer.var), Holding::One);
            inputs.push(outer.var);
            elements.push(element);
            self.state.known.push(Known { var: element, sequence: Some(outer.var), ..outer });
        }
        // If the body has no such sequence, any list with this index gives the number of rounds.
        if let Some((list, _)) = self.length_of(rounds.index).filter(|_| inputs.is_empty()) {
            inputs.push(list);
            elements.push(self.new_var("element", self.element_sort(list), Holding::One));
        }
        if inputs.is_empty() {
            let sequences: Vec<&Expr> = mentioned()
                .filter(|(variable, _)| variable.index == Some(rounds.index))
                .map(|(_, phrase)| phrase)
                .collect();
            if let Some(first) = rounds.phrases.first().filter(|_| sequences.is_empty()) {
                self.misuse(first.span.0, format!("no metavariable here has the index `{}`", rounds.index));
            }
            sequences.into_iter().for_each(|phrase| _ = self.miss(phrase));
        }
        let carried: Vec<Var> = rounds.threads.iter().map(|(from, _)| self.var_for(from)).collect();
        self.bind_each(rounds.threads.iter().map(|(from, _)| from), &carried);

        let inner = self.state.known.len();
        self.indices.push(rounds.index);
        let (instructions, collected) = self.nested(|lowerer| {
            let collected = body(lowerer, rounds.matched.map(|_| elements[0]));
            lowerer.settle();
            while lowerer.make_waiting_split() {}
            (rounds.threads.iter().map(|(_, to)| lowerer.evaluate(to)).collect::<Vec<_>>(), collected)
        });
        self.indices.pop();
        let (mut results, value) = collected;
        let produced: Vec<Known> =
            self.state.known.drain(inner..).filter(|known| indexed(&known.name)).collect();
        self.state.known.truncate(known);
        self.state.facts.truncate(facts);

        let mut outputs: Vec<Var> = rounds.threads.iter().map(|(_, to)| self.var_for(to)).collect();
        self.bind_each(rounds.threads.iter().map(|(_, to)| to), &outputs);
        // What each round has learnt about its own element is collected into a new sequence.
        for element in produced {
            let list = self.new_var(
                &element.name,
                self.state.variables[element.var.index()].sort,
                Holding::Sequence,
            );
            results.push(element.var);
            outputs.push(list);
            self.state.known.push(Known { var: list, sequence: None, ..element });
        }
        let mut list = None;
        if let Some(value) = value {
            let items = self.new_var("items", self.state.variables[value.index()].sort, Holding::Sequence);
            results.push(value);
            outputs.push(items);
            list = Some(items);
        }
        inputs.extend(starts);
        if inputs.len().max(outputs.len()) > bidi_runtime::language::MAX_FIELDS {
            self.misuse(rounds.phrases[0].span.0, "a loop has at most 16 sequences");
        }
        self.emit(
            Op::Each(Box::new(Loop { elements, carried, body: Block { instructions, results } })),
            inputs,
            outputs,
        );
        list
    }

    /// Gives the metavariable at one end of each thread its variable.
    fn bind_each<'e>(&mut self, ends: impl Iterator<Item = &'e Expr>, vars: &[Var]) {
        for (end, &var) in ends.zip(vars) {
            if let Some(variable) = end.variable() {
                self.bind(variable, var);
            }
        }
    }

    pub(super) fn for_all(&mut self, claim: &Claim, index: char, threads: &[(Expr, Expr)], body: &[Premise]) {
        if self.indices.contains(&index) {
            return self.misuse(
                body[0].span.0,
                format!("this is already under `for all {index}`; use another index"),
            );
        }
        if let Some((_, to)) = threads.iter().find(|(from, to)| from == to || self.is_known(to)) {
            return self
                .misuse(to.span.0, "`to` names what each round produces, so it must be a new metavariable");
        }
        let has_subsort = |end: &&Expr| end.variable().is_some_and(|end| end.subsort.is_some());
        if let Some(end) = threads.iter().flat_map(|(from, to)| [from, to]).find(has_subsort) {
            let message = "a threaded value comes from the round before, so it cannot range over a sub-sort";
            self.misuse(end.span.0, message);
        }
        let variables = claim.phrases().into_iter().flat_map(Expr::variables);
        let others = variables.filter(|(variable, _)| variable.index != Some(index));
        self.refuse_lone(&format!("round of `for all {index}`"), index, others);
        let is_own = |phrase: &Expr| phrase.variable().is_some_and(|variable| variable.index == Some(index));
        self.require_shared(claim, |phrase| is_own(phrase) || threads.iter().any(|(_, to)| to == phrase));
        let rounds = Rounds {
            index,
            phrases: body.iter().flat_map(|premise| premise.claim.phrases()).collect(),
            matched: None,
            threads,
        };
        self.each(rounds, |lowerer, _| {
            for stuck in lowerer.schedule(body, (0..body.len()).collect(), &mut Vec::new()) {
                let missing = lowerer.attempt(&body[stuck]);
                lowerer.state.missing.extend(missing);
            }
            None
        });
    }

    /// A metavariable that stands once, inside a loop, reads as one value for all rounds, but would match
    /// anything in each.
    pub(super) fn refuse_lone<'e>(
        &mut self,
        round: &str,
        index: char,
        variables: impl Iterator<Item = (&'e Metavariable, &'e Expr)>,
    ) {
        for (variable @ Metavariable { name, root, .. }, phrase) in variables {
            if self.occurrences(phrase, self.rule.phrases()) == 1 {
                let message = format!("each {round} would have a `{name}` of its own");
                let any = match variable.index {
                    None => format!("`_` or `{}_{index}`", &name[..*root]),
                    Some(_) => "`_`".to_owned(),
                };
                let help = format!(
                    "write {any} if that is meant; for one `{name}` in all rounds, let another premise produce it"
                );
                self.state.errors.push(Diagnostic::at(Code::BadPattern, phrase.span.0, message).help(help));
            }
        }
    }
}

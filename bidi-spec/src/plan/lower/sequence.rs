//! Lists, and the loops that `...` and `for all` become.
//!
//! A metavariable with an index, such as `A_i`, is a list outside a loop over `i` and one element inside
//! it. All the lists with one index are equally long.

use bidi_notation::{Count, SortKind};

use super::failure::Fault;
use super::{Fact, Known, Lowerer, Provenance};
use crate::plan::{Block, Holding, Loop, Op, Var};
use crate::spec::{Expr, ExprKind};

/// What a loop runs over and carries.
pub(super) struct Range<'e> {
    pub index: char,
    /// Every phrase in its body.
    pub phrases: Vec<&'e Expr>,
    /// A list that is being matched, if there is one, with a name and a sort for its element.
    pub matched: Option<(Var, &'e Expr)>,
    pub threads: &'e [(Expr, Expr)],
}

impl Lowerer<'_> {
    /// The index that `element ...` repeats over: its first that no enclosing loop has.
    pub(super) fn repeated_index(&self, element: &Expr) -> Option<char> {
        element
            .variables()
            .filter_map(|(variable, _)| variable.index)
            .find(|index| !self.open.contains(index))
    }

    fn index_of(&mut self, element: &Expr) -> Option<char> {
        let index = self.repeated_index(element);
        if index.is_none() {
            self.misuse(
                element.span.0,
                "`...` repeats a phrase that has a metavariable with an index, such as `e_i`",
            );
        }
        index
    }

    fn length_of(&self, index: char) -> Option<(Var, bool)> {
        self.state.facts.iter().rev().find_map(|fact| match *fact {
            Fact::Length { index: own, list, is_written } if own == index => Some((list, is_written)),
            _ => None,
        })
    }

    /// Lowers `body` as a loop. It gets the element of the matched list, and may give a value to collect,
    /// whose list is the result.
    pub(super) fn each(
        &mut self,
        range: Range<'_>,
        body: impl FnOnce(&mut Self, Option<Var>) -> Option<Var>,
    ) -> Option<Var> {
        let mentioned = || range.phrases.iter().flat_map(|phrase| phrase.variables());
        let indexed = |name: &str| {
            mentioned().any(|(variable, _)| variable.index == Some(range.index) && variable.name == name)
        };
        let mut inputs: Vec<Var> = range.matched.iter().map(|&(list, _)| list).collect();
        let mut elements: Vec<Var> =
            range.matched.iter().map(|&(_, element)| self.var_for(element)).collect();
        let starts = range.threads.iter().map(|(from, _)| self.evaluate(from)).collect::<Vec<_>>();
        let (known, facts) = (self.state.known.len(), self.state.facts.len());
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
        if let Some((list, _)) = self.length_of(range.index).filter(|_| inputs.is_empty()) {
            inputs.push(list);
            elements.push(self.new_var("element", self.element_sort(list), Holding::One));
        }
        if inputs.is_empty() {
            let sequences: Vec<&Expr> = mentioned()
                .filter(|(variable, _)| variable.index == Some(range.index))
                .map(|(_, phrase)| phrase)
                .collect();
            if let Some(first) = range.phrases.first().filter(|_| sequences.is_empty()) {
                self.misuse(first.span.0, format!("no metavariable here has the index `{}`", range.index));
            }
            sequences.into_iter().for_each(|phrase| _ = self.miss(phrase));
        }
        let carried: Vec<Var> = range.threads.iter().map(|(from, _)| self.var_for(from)).collect();
        range
            .threads
            .iter()
            .zip(&carried)
            .for_each(|((from, _), &var)| from.variable().into_iter().for_each(|from| self.bind(from, var)));

        let inner = self.state.known.len();
        self.open.push(range.index);
        let (instructions, collected) = self.nested(|lowerer| {
            let collected = body(lowerer, range.matched.map(|_| elements[0]));
            lowerer.settle();
            while lowerer.make_waiting_split() {}
            (range.threads.iter().map(|(_, to)| lowerer.evaluate(to)).collect::<Vec<_>>(), collected)
        });
        self.open.pop();
        let (mut results, value) = collected;
        let produced: Vec<Known> =
            self.state.known.drain(inner..).filter(|known| indexed(&known.name)).collect();
        self.state.known.truncate(known);
        self.state.facts.truncate(facts);

        let mut outputs: Vec<Var> = range.threads.iter().map(|(_, to)| self.var_for(to)).collect();
        range
            .threads
            .iter()
            .zip(&outputs)
            .for_each(|((_, to), &var)| to.variable().into_iter().for_each(|to| self.bind(to, var)));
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
        let list = value
            .map(|value| self.new_var("items", self.state.variables[value.index()].sort, Holding::Sequence));
        results.extend(value);
        outputs.extend(list);
        inputs.extend(starts);
        if inputs.len().max(outputs.len()) > bidi_runtime::language::MAX_FIELDS {
            self.misuse(range.phrases[0].span.0, "a loop has at most 16 sequences");
        }
        self.emit(
            Op::Each(Box::new(Loop { elements, carried, body: Block { instructions, results } })),
            inputs,
            outputs,
        );
        list
    }

    fn element_sort(&self, list: Var) -> bidi_notation::SortId {
        let variable = &self.state.variables[list.index()];
        self.spec
            .language
            .syntax
            .element(variable.sort)
            .filter(|_| variable.holding == Holding::One)
            .unwrap_or(variable.sort)
    }

    /// The list of `element` for each index.
    pub(super) fn build_sequence(&mut self, element: &Expr) -> Var {
        let indices: Vec<char> = element.variables().filter_map(|(variable, _)| variable.index).collect();
        let inside = self.open.iter().rposition(|index| indices.contains(index));
        let Some(at) = inside.filter(|_| indices.iter().all(|index| self.open.contains(index))) else {
            return self.repeat(element);
        };
        // Under `for all i`, the phrase `e_i ...` is still the whole sequence.
        let (index, known) = (self.open.remove(at), self.state.known.len());
        for (variable, phrase) in element.variables().filter(|(variable, _)| variable.index == Some(index)) {
            let own = self.state.known[..known].iter().rev().find(|known| known.name == variable.name);
            match own.and_then(|own| Some(Known { var: own.sequence?, sequence: None, ..own.clone() })) {
                Some(whole) => self.state.known.push(whole),
                None => _ = self.miss(phrase),
            }
        }
        let list = self.repeat(element);
        self.state.known.truncate(known);
        self.open.insert(at, index);
        list
    }

    fn repeat(&mut self, element: &Expr) -> Var {
        let index = self.index_of(element);
        if let Some(known) =
            element.variable().filter(|_| index.is_some()).and_then(|variable| self.lookup(variable))
        {
            return known.var;
        }
        let range = |index| Range { index, phrases: vec![element], matched: None, threads: &[] };
        let list =
            index.and_then(|index| self.each(range(index), |lowerer, _| Some(lowerer.evaluate(element))));
        list.unwrap_or_else(|| self.new_var("items", element.sort, Holding::Sequence))
    }

    pub(super) fn build_list(&mut self, phrase: &Expr) -> Var {
        let is_repeat = |part: &Expr| part.kind == ExprKind::Repeat;
        let runs = phrase.parts.chunk_by(|one, other| !is_repeat(one) && !is_repeat(other));
        let runs: Vec<(bool, Vec<Var>)> = runs
            .map(|run| {
                if is_repeat(&run[0]) {
                    (true, vec![self.build_sequence(&run[0].parts[0])])
                } else {
                    (false, self.evaluate_all(run))
                }
            })
            .collect();
        let mut list = None;
        for (repeats, mut inputs) in runs.into_iter().rev() {
            inputs.extend(list);
            list = Some(match (repeats, list) {
                (true, None) => inputs[0],
                (true, Some(_)) => self.produce(Op::Append, inputs, phrase),
                (false, None) => self.produce(Op::List, inputs, phrase),
                (false, Some(_)) => self.produce(Op::Prepend, inputs, phrase),
            });
        }
        let list = list.unwrap_or_else(|| self.produce(Op::List, Vec::new(), phrase));
        if phrase.parts.iter().any(is_repeat) {
            self.check_count(phrase, list);
        }
        if self.spec.language.map_key(phrase.sort).is_none() {
            return list;
        }
        let map = self.var_for(phrase);
        self.check(Op::LabelMap, vec![list], vec![map], Fault::Repeated(list));
        map
    }

    /// A sequence may have any length, but a list written `e+` or `e?` may not.
    fn check_count(&mut self, phrase: &Expr, list: Var) {
        let SortKind::List { count, element, .. } = self.spec.sort_kind(phrase.sort) else { return };
        let split = |lowerer: &mut Self, list| {
            let parts =
                [Holding::One, Holding::Sequence].map(|holding| lowerer.new_var("part", element, holding));
            lowerer.check(Op::SplitFirst, vec![list], parts.to_vec(), Fault::Unproved(vec![list]));
            parts[1]
        };
        match count {
            Count::AtLeastOne if phrase.parts.iter().all(|part| part.kind == ExprKind::Repeat) => {
                _ = split(self, list)
            }
            Count::AtMostOne => {
                let (instructions, _) = self.nested(|lowerer| {
                    let rest = split(lowerer, list);
                    split(lowerer, rest)
                });
                self.check(
                    Op::Not(Block { instructions, results: Vec::new() }),
                    Vec::new(),
                    Vec::new(),
                    Fault::Unproved(vec![list]),
                );
            }
            _ => {}
        }
    }

    pub(super) fn match_list(&mut self, parts: &[Expr], list: Var, fault: &Fault) {
        let like_list =
            |lowerer: &mut Self| lowerer.new_var("rest", lowerer.element_sort(list), Holding::Sequence);
        match parts {
            _ if parts.iter().any(|part| part.kind == ExprKind::Rest) => self.match_rows(parts, list, fault),
            [] => self.check(Op::IsNil, vec![list], Vec::new(), fault.clone()),
            [only] if only.kind == ExprKind::Repeat => self.match_sequence(&only.parts[0], list),
            [first, rest @ ..] if first.kind != ExprKind::Repeat => {
                let (head, tail) = (self.var_for(first), like_list(self));
                self.check(Op::SplitFirst, vec![list], vec![head, tail], fault.clone());
                self.pattern(first, head);
                self.match_list(rest, tail, fault);
            }
            [front @ .., last] if last.kind != ExprKind::Repeat => {
                let (rest, element) = (like_list(self), self.var_for(last));
                self.check(Op::SplitLastElement, vec![list], vec![rest, element], fault.clone());
                self.match_list(front, rest, fault);
                self.pattern(last, element);
            }
            [.., last] => self.misuse(
                last.span.0,
                "nothing says where this sequence starts; a pattern has at most one `...`",
            ),
        }
    }

    fn match_rows(&mut self, parts: &[Expr], map: Var, fault: &Fault) {
        let within = if let Fault::Shape { found, .. } = fault { *found } else { map };
        for row in parts.iter().filter(|part| part.kind != ExprKind::Rest) {
            let Some(label) = self.spec.key(row) else {
                self.misuse(row.span.0, "beside a lone `...`, each row is looked up by its label");
                continue;
            };
            let (label, found) = (self.evaluate(label), self.var_for(row));
            self.check(Op::Row, vec![map, label], vec![found], Fault::NoLabel { label, within });
            self.pattern(row, found);
        }
    }

    fn match_sequence(&mut self, element: &Expr, list: Var) {
        if element.kind == ExprKind::Wildcard {
            return;
        }
        let Some(index) = self.index_of(element) else { return };
        let inner =
            element.variables().filter(|(variable, _)| variable.index.is_some_and(|own| own != index));
        self.refuse_lone("element of this `...`", index, inner);
        match self.length_of(index) {
            Some((earlier, is_written)) => {
                // It is the program's list that has the wrong length.
                let (found, expected) = match is_written {
                    true => (earlier, list),
                    false => (list, earlier),
                };
                self.check(
                    Op::SameLength,
                    vec![list, earlier],
                    Vec::new(),
                    Fault::Length { found, expected },
                );
            }
            None => self.state.facts.push(Fact::Length {
                index,
                list,
                is_written: self.draft.origin == Provenance::Subject,
            }),
        }
        if let Some(variable) = element
            .variable()
            .filter(|variable| variable.subsort.is_none() && self.lookup(variable).is_none())
        {
            return self.bind(variable, list);
        }
        let range = Range { index, phrases: vec![element], matched: Some((list, element)), threads: &[] };
        self.each(range, |lowerer, value| {
            value.into_iter().for_each(|value| lowerer.pattern(element, value));
            None
        });
    }
}

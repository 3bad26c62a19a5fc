//! One premise to instructions.

use bidi_notation::SortKind;
use bidi_runtime::language::Namespace;

use super::failure::{Fault, SiteDraft};
use super::sequence::Range;
use super::{Known, Lowerer, Provenance};
use crate::code::Code;
use crate::diagnostic::Diagnostic;
use crate::plan::{Holding, Instruction, Op, Var};
use crate::spec::{
    Atom, Claim, Expr, ExprKind, JudgmentKind, MessagePiece, Metavariable, Premise, Primitive,
};

impl Lowerer<'_> {
    pub(super) fn premise(&mut self, premise: &Premise) {
        let text = Some(self.spec.show_claim(&premise.claim)).filter(|text| !text.is_empty());
        self.draft = SiteDraft {
            premise: text.unwrap_or_else(|| self.spec.show_atom(&self.rule.conclusion)),
            message: premise.message.clone(),
            subject: self.subject,
            context: None,
            origin: Provenance::Produced(None),
            vetted: None,
            inapplicable: premise.guard
                && premise.message.is_empty()
                && self.spec.language.judgment(self.rule.conclusion.judgment).search,
        };
        for piece in &premise.message {
            if let MessagePiece::Value(value) = piece
                && self.occurrences(value, self.rule.phrases()) == 0
            {
                let message =
                    format!("this message shows `{}`, which the rule does not have", self.spec.show(value));
                self.state.errors.push(Diagnostic::at(Code::UnknownName, value.span.0, message));
            }
        }
        self.claim(&premise.claim);
        self.settle();
    }

    fn occurrences<'e>(&self, variable: &Expr, phrases: impl IntoIterator<Item = &'e Expr>) -> usize {
        phrases.into_iter().flat_map(Expr::walk).filter(|part| *part == variable).count()
    }

    /// Whether the rule has `variable` anywhere but in these phrases of it.
    pub(super) fn occurs_outside<'e>(
        &self,
        variable: &Expr,
        phrases: impl IntoIterator<Item = &'e Expr>,
    ) -> bool {
        self.occurrences(variable, self.rule.phrases()) > self.occurrences(variable, phrases)
    }

    /// Lowers `body` into a block of its own. What it leaves pending is missing.
    pub(super) fn nested<T>(&mut self, body: impl FnOnce(&mut Self) -> T) -> (Vec<Instruction>, T) {
        let (instructions, pending, blame) = (
            std::mem::take(&mut self.state.instructions),
            std::mem::take(&mut self.state.pending),
            self.draft.clone(),
        );
        let last_subterm = std::mem::take(&mut self.state.last_subterm);
        let splits = std::mem::take(&mut self.state.splits);
        let result = body(self);
        self.settle();
        while self.make_waiting_split() {}
        self.state.splits = splits;
        for obligation in std::mem::replace(&mut self.state.pending, pending) {
            self.lacks(&obligation.pattern).into_iter().for_each(|phrase| _ = self.miss(phrase));
        }
        self.state.last_subterm =
            if self.state.last_subterm > 0 { instructions.len() + 1 } else { last_subterm };
        self.draft = blame;
        (std::mem::replace(&mut self.state.instructions, instructions), result)
    }

    /// What `not` or `for all` binds is its own, so what it shares with the rest must be known first.
    pub(super) fn require_shared(&mut self, claim: &Claim, exported: impl Fn(&Expr) -> bool) {
        for (variable, phrase) in claim.phrases().into_iter().flat_map(Expr::variables) {
            let shared = self.occurs_outside(phrase, claim.phrases());
            let is_given = self.lookup(&Metavariable { given: true, ..variable.clone() }).is_some();
            if shared && !exported(phrase) && !self.is_known(phrase) && !is_given {
                if self.is_introduced(phrase) {
                    self.make_fresh(variable, phrase)
                } else {
                    self.miss(phrase)
                };
            }
        }
    }

    pub(super) fn claim(&mut self, claim: &Claim) {
        match claim {
            Claim::Judgment(atom) => self.judgment(atom),
            Claim::Equal(one, other) => self.equal(one, other),
            Claim::Member(entry, context) => {
                let context = self.evaluate(context);
                self.find(context, entry);
            }
            Claim::Declared(name, context) => {
                let (key, value) = (self.evaluate(name), self.evaluate(context));
                let entry = self.spec.language.syntax.element(context.sort).unwrap_or(context.sort);
                let outputs = vec![
                    self.new_var("place", context.sort, Holding::Place),
                    self.new_var("entry", entry, Holding::One),
                ];
                self.check(Op::Find(Namespace::KEYS), vec![value, key], outputs, Fault::Unbound(key));
            }
            Claim::Free(one, other) | Claim::Less(one, other, _) => {
                let inputs = vec![self.evaluate(one), self.evaluate(other)];
                let op = match claim {
                    Claim::Less(.., strictness) => Op::Less(*strictness),
                    _ if self.spec.is_context(other.sort) => Op::OccursInEntries,
                    _ => Op::Occurs,
                };
                self.check(op, inputs.clone(), Vec::new(), Fault::Unproved(inputs));
            }
            Claim::Fresh(names) => {
                for name in names {
                    match name.variable().filter(|_| !self.is_known(name)) {
                        Some(variable) => {
                            self.check_index(variable, name);
                            self.make_fresh(variable, name);
                        }
                        None => self.misuse(
                            name.span.0,
                            "`fresh` makes a new name, but this one has a value already",
                        ),
                    }
                }
            }
            Claim::Not(inner, written) => self.negation(claim, inner, *written),
            Claim::ForAll { index, threads, body } => self.for_all(claim, *index, threads, body),
            Claim::Primitive(primitive, arguments) => self.primitive(*primitive, arguments),
        }
    }

    fn for_all(&mut self, claim: &Claim, index: char, threads: &[(Expr, Expr)], body: &[Premise]) {
        if self.open.contains(&index) {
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
        let range = Range {
            index,
            phrases: body.iter().flat_map(|premise| premise.claim.phrases()).collect(),
            matched: None,
            threads,
        };
        self.each(range, |lowerer, _| {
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
                let any = match variable.index.is_none() {
                    true => format!("`_` or `{}_{index}`", &name[..*root]),
                    false => "`_`".to_owned(),
                };
                let help = format!(
                    "write {any} if that is meant; for one `{name}` in all rounds, let another premise produce it"
                );
                self.state.errors.push(Diagnostic::at(Code::BadPattern, phrase.span.0, message).help(help));
            }
        }
    }

    fn origins<'e>(&'e self, phrase: &'e Expr) -> impl Iterator<Item = Provenance> {
        let terms = phrase.variables().filter(|(_, part)| !self.spec.is_context(part.sort));
        terms.filter_map(|(variable, _)| Some(self.lookup(variable)?.origin))
    }

    /// Two values that had to agree. What a premise produced was found; what the subject is checked
    /// against was expected, and failing that, what the rule spells out.
    fn disagreement(&self, phrases: [&Expr; 2], [one, other]: [Var; 2]) -> Fault {
        let expectedness = |phrase: &Expr| match self.origins(phrase).collect::<Vec<_>>() {
            origins if origins.is_empty() => 2,
            origins if origins.iter().any(|origin| matches!(origin, Provenance::Produced(_))) => 0,
            origins if origins.contains(&Provenance::Given) && self.subject.is_some() => 3,
            _ => 1,
        };
        if expectedness(phrases[0]) > expectedness(phrases[1]) {
            Fault::Mismatch { found: other, expected: one }
        } else {
            Fault::Mismatch { found: one, expected: other }
        }
    }

    fn equal(&mut self, one: &Expr, other: &Expr) {
        let (known, pattern) = match (self.is_known(one), self.is_known(other)) {
            (true, false) => (one, other),
            (false, true) => (other, one),
            _ => {
                let values = [self.evaluate(one), self.evaluate(other)];
                let op = if self.spec.is_context(one.sort) { Op::EqualContexts } else { Op::Equal };
                return self.check(op, values.to_vec(), Vec::new(), self.disagreement([one, other], values));
            }
        };
        let value = self.evaluate(known);
        let origin = self.origins(known).next();
        self.draft.origin = origin.unwrap_or(Provenance::Produced(None));
        self.pattern(pattern, value);
    }

    fn judgment(&mut self, atom: &Atom) {
        let spec = self.spec;
        let judgment = spec.language.judgment(atom.judgment);
        if spec.kind(atom.judgment) == JudgmentKind::Declarative {
            let message = format!("`{}` has no modes, so a rule that runs cannot use it", judgment.name);
            self.state.errors.push(
                Diagnostic::at(Code::BadDeclaration, atom.span.0, message)
                    .help("mark each of its positions `in` or `out`"),
            );
            let unknown: Vec<_> = atom.arguments.iter().flat_map(Expr::variables).collect();
            return unknown.into_iter().for_each(|(variable, phrase)| {
                let var = self.var_for(phrase);
                self.bind(variable, var);
            });
        }
        let phrases = self.given(atom);
        let conclusion = &self.rule.conclusion;
        let whole = spec
            .language
            .judgment(conclusion.judgment)
            .subject
            .and_then(|at| spec.inputs(conclusion).nth(at.into()));
        // A premise that spells the conclusion's subject again is about that very piece, span and all.
        let same = self.subject.filter(|_| self.open.is_empty() && self.state.pending.is_empty());
        let value = |phrase: &Expr| match same {
            Some(subject)
                if Some(phrase) == whole
                    && matches!(phrase.kind, ExprKind::Form(_))
                    && self.is_known(phrase) =>
            {
                subject
            }
            _ => self.evaluate(phrase),
        };
        let inputs: Vec<Var> = phrases.iter().map(value).collect();
        let own_subject = judgment.subject.map(usize::from).map(|at| (&phrases[at], inputs[at]));
        let subterm = own_subject
            .filter(|(phrase, _)| Some(*phrase) != whole && phrase.variable().is_some())
            .map(|(_, var)| var);
        self.draft.subject = subterm.or(self.subject);
        self.draft.origin = Provenance::Produced(subterm);
        self.draft.context =
            phrases.iter().zip(&inputs).find(|(phrase, _)| spec.is_context(phrase.sort)).map(|(_, &var)| var);

        let terms: Vec<usize> =
            (0..phrases.len()).filter(|&at| spec.sort_kind(phrases[at].sort) == SortKind::Term).collect();
        let fault = match terms[..] {
            [one, other]
                if own_subject.is_none()
                    && phrases[one].sort == phrases[other].sort
                    && !self.spec.rust.functions.iter().any(|(id, _)| *id == atom.judgment) =>
            {
                self.disagreement([&phrases[one], &phrases[other]], [inputs[one], inputs[other]])
            }
            _ => Fault::Unproved(if own_subject.is_some() {
                Vec::new()
            } else {
                terms.iter().map(|&at| inputs[at]).collect()
            }),
        };
        let patterns: Vec<&Expr> = spec.outputs(atom).collect();
        let fault = match patterns.iter().find(|pattern| spec.sort_kind(pattern.sort) == SortKind::Term) {
            Some(pattern @ Expr { kind: ExprKind::Form(form), .. }) if own_subject.is_some() => {
                Fault::Wanted { form: *form, expected: spec.show(pattern) }
            }
            _ if subterm.is_some() && judgment.against.is_none() => {
                let typed = terms.iter().find_map(|&at| match self.origins(&phrases[at]).next()? {
                    Provenance::Produced(Some(piece)) => Some(Fault::Unfit { piece, ty: inputs[at] }),
                    _ => None,
                });
                typed.unwrap_or(fault)
            }
            _ => fault,
        };
        let vetted = match terms[..] {
            [only] if own_subject.is_none() && !judgment.search => self.vetted(&phrases[only], &patterns),
            _ => None,
        };
        self.draft.vetted = vetted.as_ref().map(|known| known.var);
        // A loop gives back what is bound inside it, so binding the type again lets it out if it is spoilt.
        self.state.known.extend(vetted);
        let outputs: Vec<Var> = patterns.iter().map(|pattern| self.var_for(pattern)).collect();
        let op = if judgment.search { Op::Search(atom.judgment) } else { Op::Call(atom.judgment) };
        self.check(op, inputs, outputs.clone(), fault);
        if let Some((subterm, against)) = subterm.zip(judgment.against).filter(|_| !judgment.search) {
            let origin = match self.origins(&phrases[usize::from(against)]).next() {
                Some(Provenance::Given) => None,
                Some(Provenance::Produced(Some(sibling))) => Some(sibling),
                _ => self.subject,
            };
            origin.into_iter().for_each(|origin| self.emit(Op::Attribute, vec![subterm, origin], Vec::new()));
        }
        self.draft.context = patterns
            .iter()
            .zip(&outputs)
            .find(|(pattern, _)| spec.is_context(pattern.sort))
            .map(|(_, &var)| var)
            .or(self.draft.context);
        patterns.into_iter().zip(outputs).for_each(|(pattern, value)| self.pattern(pattern, value));
        self.settle();
        if self.draft.vetted.take().or(subterm).is_some() && self.subject.is_some() {
            self.state.last_subterm = self.state.instructions.len();
        }
    }

    /// The metavariable `phrase`, if it is a type that the program wrote, and its premise tells the rule
    /// nothing new. Such a premise is a well-formedness check.
    fn vetted(&self, phrase: &Expr, outputs: &[&Expr]) -> Option<Known> {
        let variable = phrase.variable().filter(|variable| variable.index == self.open.last().copied())?;
        let known = self.lookup(variable).filter(|known| known.origin == Provenance::Subject)?;
        let is_news = |output: &&Expr| !self.is_known(output) && output.kind != ExprKind::Wildcard;
        (!outputs.iter().any(is_news)).then(|| known.clone())
    }

    fn primitive(&mut self, primitive: Primitive, arguments: &[Expr]) {
        let conclusion = &self.rule.conclusion;
        let inputs = self.evaluate_all(&self.given(conclusion));
        let patterns: Vec<&Expr> =
            self.spec.outputs(conclusion).filter(|output| arguments.contains(output)).collect();
        let outputs: Vec<Var> = patterns.iter().map(|pattern| self.var_for(pattern)).collect();
        let fault = Fault::Unproved(inputs.clone());
        // With no premise to name, a message shows the goal itself.
        self.draft.premise.clear();
        match primitive {
            Primitive::Subtype => self.check(Op::Subtype, inputs, outputs.clone(), fault),
            Primitive::Join => self.check(Op::Join, inputs, outputs.clone(), fault),
            Primitive::Meet => self.check(Op::Meet, inputs, outputs.clone(), fault),
            Primitive::Unify => self.check(Op::Unify, inputs, outputs.clone(), fault),
            Primitive::Entails => self.check(Op::Entails, inputs, outputs.clone(), fault),
            Primitive::External => {
                self.check(Op::External(conclusion.judgment), inputs, outputs.clone(), fault)
            }
            Primitive::Generalize(form) => self.emit(Op::Generalize(form), inputs, outputs.clone()),
        }
        patterns.into_iter().zip(outputs).for_each(|(pattern, value)| self.pattern(pattern, value));
    }
}

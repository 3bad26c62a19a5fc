//! The one shortcut in opening binders: sorts of name that no rule could tell from fresh ones.
//!
//! A rule that opens `\x. e` gives `x` a fresh name. In the simply typed lambda calculus that makes no difference,
//! since all that happens to `x` is that it goes into the context and is looked up there:
//!
//! ```text
//! G, x : A |- e <= B            (x : A) in G
//! --------------------          ------------
//! G |- \x. e <= A -> B          G |- x => A
//! ```
//!
//! If an outer binder has the same name, the new entry hides the old one, just as the new binder does. So a lookup
//! finds the entry of the nearest binder either way. A sort of names is *kept* if the whole spec is like this. Call
//! a sort a *carrier* if its terms can hold such a name, and a context a *scope* if its entries can. These are all
//! the shapes that are allowed, and anything else makes the sort take the general path:
//!
//! | Holding | Why it is safe |
//! | --- | --- |
//! | A form binds one name of the sort, and nothing else. | No two binders of one form can be confused. |
//! | An entry has the name only as its `[key]`. | An entry hides all that an outer binder of the name left. |
//! | A judgment takes at most one carrier and one scope, and gives neither. | No name leaves its binder, or meets a term from elsewhere. |
//! | A conclusion has a metavariable for the scope, and takes the carrier apart with each metavariable once. | No two names are compared, and no entry is taken away. |
//! | A premise is about a part of the carrier. Its scope is the conclusion's, then an entry for each binder above that part, in order. | Each free name of the part has the entry of its own binder. |
//! | A premise about no carrier gets the conclusion's scope, perhaps with entries of other keys. | It has no such name to look up. |
//! | A name of the carrier that is under no binder is looked up in the conclusion's scope. | That finds the entry of its own binder. |

use bidi_notation::SortId;
use bidi_runtime::language::{FormId, Judgment, Namespace, Role};

use crate::spec::{Atom, Claim, Expr, ExprKind, JudgmentKind, Premise, Rule, Spec};

/// For each form, whether it has a binder that rules may go under with no renaming.
pub(super) fn forms(spec: &Spec) -> Vec<bool> {
    let (language, syntax) = (&spec.language, &spec.language.syntax);
    let is_bound =
        |sort| language.constructors.iter().any(|own| own.binders.iter().any(|own| own.names == sort));
    let kept: Vec<SortId> =
        syntax.sort_ids().filter(|&sort| is_bound(sort) && NameCheck::new(spec, sort).holds()).collect();
    language
        .constructors
        .iter()
        .map(|own| own.binders.first().is_some_and(|own| kept.contains(&own.names)))
        .collect()
}

struct NameCheck<'a> {
    spec: &'a Spec,
    names: SortId,
    /// For each sort, whether it is a carrier or a scope.
    holds_names: Vec<bool>,
}

/// What the conclusion of a rule gives.
#[derive(Default)]
struct Given<'r> {
    scope: Option<&'r Expr>,
    /// The carrier and each metavariable in it, with the names of the binders above it, outermost first.
    parts: Vec<(&'r Expr, Vec<&'r Expr>)>,
    /// The metavariables for the names of its binders.
    binders: Vec<&'r Expr>,
}

impl<'a> NameCheck<'a> {
    fn new(spec: &'a Spec, names: SortId) -> Self {
        let syntax = &spec.language.syntax;
        Self {
            spec,
            names,
            holds_names: syntax.sort_ids().map(|sort| syntax.reachable([sort])[names.index()]).collect(),
        }
    }

    fn holds(&self) -> bool {
        let spec = self.spec;
        let runs = |judgment| spec.kind(judgment) != JudgmentKind::Declarative;
        spec.language.syntax.form_ids().all(|form| self.allows_form(form))
            && spec.language.judgments.iter().all(|judgment| self.allows_judgment(judgment))
            && spec
                .rules
                .iter()
                .filter(|rule| runs(rule.conclusion.judgment))
                .all(|rule| self.allows_rule(rule))
    }

    fn is_scope(&self, sort: SortId) -> bool {
        self.holds_names[sort.index()] && self.spec.is_context(sort)
    }

    fn is_carrier(&self, sort: SortId) -> bool {
        self.holds_names[sort.index()] && !self.spec.is_context(sort)
    }

    /// Whether no part of `phrase` can hold a name of the sort. An entry with another kind of key cannot.
    fn is_unrelated(&self, phrase: &Expr) -> bool {
        match phrase.kind {
            ExprKind::Form(_) | ExprKind::Repeat if self.spec.language.syntax.is_entry(phrase.sort) => {
                phrase.parts.iter().all(|part| self.is_unrelated(part))
            }
            _ => phrase.walk().all(|part| !self.holds_names[part.sort.index()]),
        }
    }

    fn allows_form(&self, id: FormId) -> bool {
        let (syntax, constructor) = (&self.spec.language.syntax, self.spec.language.constructor(id));
        let (form, binders) = (syntax.form(id), &constructor.binders[..]);
        let binds_one_name = match binders {
            [only] if only.names == self.names => form.fields().nth(only.field.into()) == Some(self.names),
            _ => binders.iter().all(|binder| binder.names != self.names),
        };
        let is_key = |(at, sort): (usize, SortId)| {
            (sort, constructor.key.map(usize::from)) == (self.names, Some(at))
                && (constructor.namespace, &constructor.role) == (Namespace::KEYS, &Role::Plain)
        };
        let mut holders = form.fields().enumerate().filter(|&(_, sort)| self.holds_names[sort.index()]);
        binds_one_name && (!syntax.is_entry(form.sort) || binders.is_empty() && holders.all(is_key))
    }

    fn allows_judgment(&self, judgment: &Judgment) -> bool {
        judgment.inputs().filter(|&sort| self.is_carrier(sort)).count() <= 1
            && judgment.inputs().filter(|&sort| self.is_scope(sort)).count() <= 1
            && judgment.outputs().all(|sort| !self.holds_names[sort.index()])
    }

    fn allows_rule(&self, rule: &Rule) -> bool {
        let mut given = Given::default();
        for input in self.spec.inputs(&rule.conclusion) {
            let is_allowed = if self.is_scope(input.sort) {
                given.scope = Some(input);
                input.variable().is_some() || input.kind == ExprKind::Wildcard
            } else if self.is_carrier(input.sort) {
                given.parts.push((input, Vec::new()));
                self.takes_apart(input, &[], &mut given)
            } else {
                self.is_unrelated(input)
            };
            if !is_allowed {
                return false;
            }
        }
        self.spec.outputs(&rule.conclusion).all(|output| self.is_unrelated(output))
            && rule.premises.iter().all(|premise| self.allows_claim(&premise.claim, &given))
    }

    /// Whether `pattern`, which is under the binders `above`, only takes its term apart.
    fn takes_apart<'r>(&self, pattern: &'r Expr, above: &[&'r Expr], given: &mut Given<'r>) -> bool {
        match pattern.kind {
            _ if self.is_unrelated(pattern) => true,
            ExprKind::Wildcard | ExprKind::Rest => true,
            ExprKind::Variable(_) => {
                let mut earlier =
                    given.parts[1..].iter().map(|part| part.0).chain(given.binders.iter().copied());
                let is_new = earlier.all(|other| other != pattern);
                given.parts.push((pattern, above.to_vec()));
                is_new
            }
            ExprKind::List | ExprKind::Repeat => {
                pattern.parts.iter().all(|part| self.takes_apart(part, above, given))
            }
            ExprKind::Form(form) => {
                let binders = &self.spec.language.constructor(form).binders;
                let Some(binder) = binders.iter().find(|binder| binder.names == self.names) else {
                    return pattern.parts.iter().all(|part| self.takes_apart(part, above, given));
                };
                let name = &pattern.parts[usize::from(binder.field)];
                let is_new = name.kind == ExprKind::Wildcard
                    || name.variable().is_some()
                        && !given.binders.contains(&name)
                        && given.parts.iter().all(|part| part.0 != name);
                given.binders.push(name);
                let inside = [above, &[name]].concat();
                let mut fields =
                    pattern.parts.iter().enumerate().filter(|&(at, _)| at != usize::from(binder.field));
                is_new
                    && fields.all(|(at, part)| {
                        self.takes_apart(part, if binder.covers(at) { &inside } else { above }, given)
                    })
            }
            _ => false,
        }
    }

    fn allows_claim(&self, claim: &Claim, given: &Given<'_>) -> bool {
        let is_own_scope = |context: &Expr| context.variable().is_some() && Some(context) == given.scope;
        let is_free_name =
            |name: &Expr| given.parts.iter().any(|(part, above)| *part == name && above.is_empty());
        match claim {
            Claim::Judgment(atom) => self.allows_call(atom, given),
            Claim::Member(entry, context)
                if is_own_scope(context) && matches!(entry.kind, ExprKind::Form(_)) =>
            {
                entry.parts.iter().all(|part| self.is_unrelated(part) || is_free_name(part))
            }
            Claim::Declared(name, context) if is_own_scope(context) => {
                self.is_unrelated(name) || is_free_name(name)
            }
            Claim::Not(inner, _) => self.allows_claim(inner, given),
            Claim::ForAll { threads, body, .. } => {
                threads.iter().all(|(from, to)| self.is_unrelated(from) && self.is_unrelated(to))
                    && body.iter().all(|Premise { claim, .. }| self.allows_claim(claim, given))
            }
            _ => claim.phrases().into_iter().all(|phrase| self.is_unrelated(phrase)),
        }
    }

    fn allows_call(&self, atom: &Atom, given: &Given<'_>) -> bool {
        let mut others = atom.arguments.iter().filter(|phrase| !self.holds_names[phrase.sort.index()]);
        let carrier = self.spec.inputs(atom).find(|input| self.is_carrier(input.sort));
        let scope = self.spec.inputs(atom).find(|input| self.is_scope(input.sort));
        let above = match carrier {
            None => Some(&[][..]),
            Some(carrier) => given.parts.iter().find(|part| part.0 == carrier).map(|part| &part.1[..]),
        };
        others.all(|phrase| self.is_unrelated(phrase))
            && above.is_some_and(|above| scope.is_none_or(|scope| self.declares(scope, above, given)))
    }

    /// Whether `context` is the conclusion's scope, then entries whose keys of the sort are just `names`.
    fn declares(&self, context: &Expr, names: &[&Expr], given: &Given<'_>) -> bool {
        let parts =
            if context.kind == ExprKind::List { &context.parts[..] } else { std::slice::from_ref(context) };
        let Some((first, entries)) = parts.split_first() else { return false };
        let mut names = names.iter();
        let mut is_next_binder = |entry: &Expr| {
            let Some(key) = self.spec.key(entry) else { return false };
            key.variable().is_some()
                && names.next() == Some(&key)
                && entry.parts.iter().all(|part| std::ptr::eq(part, key) || self.is_unrelated(part))
        };
        first.variable().is_some()
            && Some(first) == given.scope
            && entries.iter().all(|entry| self.is_unrelated(entry) || is_next_binder(entry))
            && names.next().is_none()
    }
}

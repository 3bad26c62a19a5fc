//! Which binders a rule must rename when it opens them.
//!
//! A paper takes a bound name to differ from every other name in sight. Renaming makes that so, at the
//! cost of copying the binder's scope. It is skipped where it can make no difference: where nothing in
//! which the name is free (*inside*) ever meets something that may hold another name spelt the same
//! (*foreign*). `G, x : A |- e <= B` is such a place, as the new entry hides any older `x`, unless
//! some rule of the spec can uncover that one again.

mod uncovering;

use bidi_notation::{FormId, SortId};
use bidi_runtime::language::{Binder, Role};
use rustc_hash::FxHashSet;

use crate::spec::{Atom, Claim, Expr, ExprKind, Premise, Rule, Spec};

/// Whether `binder` of the pattern `form` must be renamed to fresh names in `rule`.
pub(super) fn must_rename(spec: &Spec, rule: &Rule, form: &Expr, binder: Binder) -> bool {
    let holder = &form.parts[usize::from(binder.field)];
    let mut scope = form
        .parts
        .iter()
        .enumerate()
        .filter(|&(at, _)| binder.scope >> at & 1 == 1 && at != usize::from(binder.field));
    let is_plain = |part: &Expr| part.variable().is_some() || part.kind == ExprKind::Wildcard;
    // Only one name, or one whole sequence of them, is followed through the rule.
    let is_sequence = matches!((&holder.kind, &holder.parts[..]), (ExprKind::List, [only]) if only.kind == ExprKind::Repeat);
    let own: Vec<&Expr> =
        holder.walk().filter(|part| part.sort == binder.names && part.kind != ExprKind::Repeat).collect();
    let [name] = own[..] else { return true };
    let ExprKind::Form(id) = form.kind else { return true };
    // If two binders had one name, only their order would say which is meant.
    let has_rival = (spec.language.constructor(id).binders.iter()).any(|other| {
        other.field != binder.field && other.names == binder.names && other.scope & binder.scope != 0
    });
    if binder.pattern
        || has_rival
        || name.variable().is_none()
        || !(is_sequence || name == holder)
        || !scope.all(|(_, part)| is_plain(part))
    {
        return true;
    }
    let names =
        |expr: &'_ Expr| expr.variables().map(|(variable, _)| variable.name.clone()).collect::<Vec<_>>();
    let in_scope = form.parts.iter().enumerate().filter(|(at, _)| binder.scope >> at & 1 == 1);
    let mut flow = Flow {
        spec,
        sort: binder.names,
        holder,
        name,
        inside: in_scope.flat_map(|(_, part)| names(part)).collect(),
        beyond: FxHashSet::default(),
        danger: false,
        hides: false,
    };
    let given: Vec<String> = spec.inputs(&rule.conclusion).flat_map(names).collect();
    let repeated = flow.inside.iter().any(|name| given.iter().filter(|other| *other == name).count() > 1);
    let splits = spec.inputs(&rule.conclusion).any(|input| {
        input.kind == ExprKind::List
            && input.parts.windows(2).any(|pair| pair.iter().all(|part| spec.is_context(part.sort)))
    });
    let matched: Vec<String> =
        patterns(spec, rule).into_iter().flat_map(|(pattern, _)| names(pattern)).collect();
    let mut body = flow.inside.iter().filter(|own| !names(name).contains(own));
    let is_matched_twice = body.any(|name| matched.iter().filter(|other| *other == name).count() > 1);
    // With a binder for each index, gathering their scopes again or threading a value could put one under another's name.
    let gathers = |phrase: &&Expr| {
        phrase.kind == ExprKind::Repeat && names(phrase).iter().any(|name| flow.inside.contains(name))
    };
    let gatherers: Vec<&Expr> = rule.phrases().flat_map(Expr::walk).filter(gathers).collect();
    let is_gathered = holder.variable().is_some_and(|holder| holder.index.is_some())
        && (gatherers.len() > 1
            || gatherers.iter().any(|gatherer| !gatherer.mentions(form))
            || rule.premises.iter().any(has_threads));
    flow.spread(rule, &given);
    let meets = rule.claims().any(|claim| {
        let all =
            claim.phrases().into_iter().fold(Holds::default(), |all, phrase| all.or(flow.holds(phrase)));
        all.inside && (all.foreign || all.foreign_keys)
    });
    let escapes = spec.outputs(&rule.conclusion).any(|output| flow.holds(output).inside);
    let is_confused =
        repeated || is_matched_twice || is_gathered || splits || meets || escapes || flow.danger;
    is_confused || flow.hides && uncovering::is_possible(spec, rule, form.sort, binder.names)
}

fn has_threads(premise: &Premise) -> bool {
    matches!(&premise.claim, Claim::ForAll { threads, body, .. } if !threads.is_empty() || body.iter().any(has_threads))
}

/// The phrases of a rule that may be matched, each with the premise that produces it if there is one.
fn patterns<'r>(spec: &'r Spec, rule: &'r Rule) -> Vec<(&'r Expr, Option<&'r Atom>)> {
    let mut patterns: Vec<_> = spec.inputs(&rule.conclusion).map(|input| (input, None)).collect();
    for claim in rule.claims() {
        match claim {
            Claim::Judgment(atom) => patterns.extend(spec.outputs(atom).map(|output| (output, Some(atom)))),
            Claim::Equal(one, other) => patterns.extend([(one, None), (other, None)]),
            Claim::Member(entry, _) => patterns.push((entry, None)),
            _ => {}
        }
    }
    patterns
}

struct Flow<'a> {
    spec: &'a Spec,
    sort: SortId,
    /// The binder's own field, and the metavariable in it for the bound name.
    holder: &'a Expr,
    name: &'a Expr,
    /// The metavariables in which the bound name may be free.
    inside: FxHashSet<String>,
    /// Those for what follows the latest entry for the name, and so has no other.
    beyond: FxHashSet<String>,
    /// Whether something foreign is put under the binder.
    danger: bool,
    /// Whether the verdict rests on the name's entry hiding an older one.
    hides: bool,
}

#[derive(Clone, Copy, Default)]
struct Holds {
    inside: bool,
    foreign: bool,
    /// It is a context that may have an entry for another name spelt the same, and does not hide it.
    foreign_keys: bool,
}

impl Holds {
    fn or(self, other: Self) -> Self {
        Self {
            inside: self.inside | other.inside,
            foreign: self.foreign | other.foreign,
            foreign_keys: self.foreign_keys | other.foreign_keys,
        }
    }
}

impl Flow<'_> {
    /// What a value of `sort` may hold if it comes from outside the binder.
    fn outside(&self, sort: SortId) -> Holds {
        let (language, syntax) = (&self.spec.language, &self.spec.language.syntax);
        let Some(entry) = syntax.element(sort).filter(|_| self.spec.is_context(sort)) else {
            return Holds { foreign: syntax.reachable([sort])[self.sort.index()], ..Holds::default() };
        };
        let fields = |keys: bool| {
            syntax.forms_of(entry).flat_map(move |form| {
                // A new entry hides only ordinary keys, so any other is like a field.
                let constructor = language.constructor(form);
                let key = constructor.key.filter(|_| constructor.namespace == 0).map(usize::from);
                syntax
                    .form(form)
                    .fields()
                    .enumerate()
                    .filter(move |&(at, _)| (Some(at) == key) == keys)
                    .map(|(_, sort)| sort)
            })
        };
        Holds {
            inside: false,
            foreign: syntax.reachable(fields(false))[self.sort.index()],
            foreign_keys: fields(true).any(|key| key == self.sort),
        }
    }

    /// What a premise produces from something inside is inside, except the context left of the name's entry.
    fn spread(&mut self, rule: &Rule, given: &[String]) {
        let spec = self.spec;
        loop {
            let known = self.inside.len();
            for claim in rule.claims() {
                let Claim::Judgment(atom) = claim else { continue };
                if !spec.inputs(atom).any(|input| self.holds(input).inside) {
                    continue;
                }
                for output in spec.outputs(atom) {
                    let cut = output
                        .parts
                        .iter()
                        .position(|entry| self.declares(entry))
                        .filter(|_| spec.is_context(output.sort));
                    let produced = cut.map_or(std::slice::from_ref(output), |cut| &output.parts[cut..]);
                    for (variable, phrase) in produced.iter().flat_map(Expr::variables) {
                        let holds = self.outside(phrase.sort);
                        if given.contains(&variable.name) {
                            continue;
                        } else if holds.foreign || holds.foreign_keys && cut.is_none() {
                            self.inside.insert(variable.name.clone());
                        } else if holds.foreign_keys {
                            self.beyond.insert(variable.name.clone());
                        }
                    }
                }
            }
            if self.inside.len() == known {
                return;
            }
        }
    }

    /// Whether this part of a context has an entry for the bound name, or one for each of them.
    fn declares(&self, part: &Expr) -> bool {
        let repeats = part.kind == ExprKind::Repeat;
        let entry = if repeats { &part.parts[0] } else { part };
        let hides =
            matches!(entry.kind, ExprKind::Form(form) if self.spec.language.constructor(form).namespace == 0);
        hides && self.spec.key(entry) == Some(self.name) && repeats == (self.name != self.holder)
    }

    /// Whether a substitution leaves none of the bound names in its target.
    fn replaces_all(&self, substitution: &Expr) -> bool {
        let (language, syntax) = (&self.spec.language, &self.spec.language.syntax);
        let [new, old, target] = &substitution.parts[..] else { return false };
        let inside = syntax.reachable([target.sort]);
        let keeps_name = |form: FormId| {
            let constructor = language.constructor(form);
            let is_replaced = constructor.role == Role::Variable && syntax.form(form).sort == new.sort;
            let is_use = |(at, sort): (usize, SortId)| {
                syntax.element(sort).unwrap_or(sort) == self.sort
                    && constructor.binders.iter().all(|binder| usize::from(binder.field) != at)
            };
            inside[syntax.form(form).sort.index()]
                && !is_replaced
                && syntax.form(form).fields().enumerate().any(is_use)
        };
        old == self.name
            && (substitution.kind == ExprKind::SubstituteAll) == (self.name != self.holder)
            && (new.sort == self.sort || !syntax.form_ids().any(keeps_name))
    }

    fn holds(&mut self, phrase: &Expr) -> Holds {
        let closed = match &phrase.kind {
            ExprKind::Variable(variable) if self.inside.contains(&variable.name) => {
                return Holds { inside: true, ..Holds::default() };
            }
            ExprKind::Variable(variable) if self.beyond.contains(&variable.name) => return Holds::default(),
            ExprKind::Variable(_) => return self.outside(phrase.sort),
            ExprKind::Substitute | ExprKind::SubstituteAll if self.replaces_all(phrase) => 0b110,
            ExprKind::Form(form) => {
                let binders = &self.spec.language.constructor(*form).binders;
                let is_own = |binder: &&Binder| phrase.parts[usize::from(binder.field)] == *self.holder;
                let scope = binders.iter().filter(is_own).fold(0, |mask, binder| mask | binder.scope);
                // Another binder over the same scope could hide this one.
                let rivals =
                    binders.iter().filter(|other| other.names == self.sort && other.scope & scope != 0);
                rivals.fold(scope, |mask, other| mask | 1 << other.field)
            }
            _ => 0,
        };
        let mut all = Holds::default();
        for (at, part) in phrase.parts.iter().enumerate() {
            let holds = self.holds(part);
            if at < 16 && closed >> at & 1 == 1 {
                // What `_` matches may hold any name.
                let is_foreign =
                    |part: &Expr| part.kind == ExprKind::Wildcard && self.outside(part.sort).foreign;
                self.danger |= holds.foreign || part.walk().any(is_foreign);
            } else {
                all = all.or(holds);
            }
            if phrase.kind == ExprKind::List && self.declares(part) {
                self.hides |= std::mem::take(&mut all.foreign_keys);
            }
        }
        // A function or `[G]A` could mix what it is given in any way.
        self.danger |= phrase.is_computed() && all.inside && (all.foreign || all.foreign_keys);
        all
    }
}

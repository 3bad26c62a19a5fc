//! How each name is spelt in print. A name keeps the text that the user wrote, unless that would make it another's.
//!
//! Fresh names share their text with others, so two different names may both be `a`. Printing
//! `forall a'. a -> a'` with those texts would give `forall a. a -> a`, which means something else. So each binder
//! takes the first of `a`, `a1`, `a2` and so on that no other name in its scope has: `forall a1. a -> a1`.

use bidi_notation::{FieldSet, SortId, View, Viewer, quote};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::existentials::letter;
use crate::handle::{Int, List, Name, Term, Text, Value};
use crate::terms::{Flags, Terms, builtin};

/// Forced terms as the printer sees them, with a spelling chosen for each name.
pub(crate) struct Spelt<'a> {
    terms: &'a Terms,
    contexts: FxHashMap<Term, Vec<Term>>,
    /// Whether there is a fresh name. If not, every name keeps its text.
    renames: bool,
    spellings: FxHashMap<Name, String>,
    /// The innermost name that has each spelling.
    owners: FxHashMap<(SortId, String), Name>,
    keywords: FxHashSet<&'a str>,
    /// For each open field, what its binders hid.
    hidden: Vec<Vec<Hidden>>,
    /// For each open form, the spellings that all its fields use.
    choices: Vec<(Term, Vec<Choice>)>,
    /// The steps left for finding the plainest spelling. Without any, a name that may clash gets a number.
    patience: i64,
    numbered: usize,
}

#[derive(Clone)]
struct Choice {
    scope: FieldSet,
    name: Name,
    spelling: String,
}

/// Each search looks through a binder's scope, which would be quadratic in their nesting with no bound.
const PATIENCE: i64 = 1_000_000;
const PATIENCE_A_NAME: i64 = 50;

/// A bound name, the spelling that it had outside, and the name that had its spelling there.
type Hidden = (Name, Option<String>, Option<Name>);

impl<'a> Spelt<'a> {
    pub fn new(terms: &'a Terms, contexts: FxHashMap<Term, Vec<Term>>, roots: &[Term]) -> Self {
        let renames = roots.iter().any(|&root| terms.flags(root).contains(Flags::FRESH));
        let (spellings, owners, keywords, hidden, choices, numbered) = Default::default();
        let patience = PATIENCE;
        let mut spelt = Self {
            terms,
            contexts,
            renames,
            spellings,
            owners,
            keywords,
            hidden,
            choices,
            patience,
            numbered,
        };
        if !renames {
            return spelt;
        }
        spelt.keywords = terms
            .language
            .syntax
            .tokens
            .iter()
            .flat_map(|token| token.spellings.iter().map(|text| &**text))
            .collect();
        let (fresh, written): (Vec<Name>, Vec<Name>) =
            roots.iter().flat_map(|&root| terms.free_names(root)).partition(|name| name.is_fresh());
        let mut attempts = FxHashMap::<&str, usize>::default();
        for name in written.into_iter().chain(fresh) {
            if !spelt.spellings.contains_key(&name) {
                let from = attempts
                    .entry(if name.is_existential() { "^" } else { terms.spelling(name) })
                    .or_default();
                let (attempt, spelling) = spelt.pick(name, if name.is_fresh() { *from } else { 0 }, |_| true);
                *from = attempt;
                spelt.owners.insert((terms.sort_of_name(name), spelling.clone()), name);
                spelt.spellings.insert(name, spelling);
            }
        }
        spelt
    }

    /// How `name` is spelt in the fields that are open.
    pub fn text(&self, name: Name) -> &str {
        self.spellings.get(&name).map_or(self.terms.spelling(name), String::as_str)
    }

    /// The first spelling for `name`, from `attempt` on, that no name which `matters` has.
    fn pick(&self, name: Name, mut attempt: usize, matters: impl Fn(Name) -> bool) -> (usize, String) {
        let text = self.terms.spelling(name);
        loop {
            let spelling = match attempt {
                _ if name.is_existential() && name.is_fresh() => format!("^{}", letter(attempt)),
                0 => text.to_owned(),
                _ => format!("{}{attempt}", text.trim_end_matches(|c: char| c.is_ascii_digit())),
            };
            let key = (self.terms.sort_of_name(name), spelling);
            let taken = self.owners.get(&key).is_some_and(|&owner| owner != name && matters(owner));
            if !taken && (!name.is_fresh() && attempt == 0 || !self.keywords.contains(key.1.as_str())) {
                return (attempt, key.1);
            }
            attempt += 1;
        }
    }

    /// A spelling for each name that `form` binds, which captures nothing in its scope.
    fn choose(&mut self, form: Term) -> Vec<Choice> {
        let (terms, children) = (self.terms, self.terms.children(form));
        let (mut chosen, mut holders) = (Vec::new(), FxHashMap::<String, Vec<(FieldSet, Name)>>::default());
        for &binder in terms.binders(form) {
            let mut names = Vec::new();
            terms.bound_by(form, binder, &mut names);
            let scope = || children.iter().enumerate().filter(|(index, _)| binder.covers(*index));
            for name in names {
                let is_rival =
                    |&(scope, other): &(FieldSet, Name)| scope.intersects(binder.scope) && other != name;
                let (mut from, fuel) =
                    (if self.patience > 0 { 0 } else { self.hasty_attempt(name) }, terms.fuel.left());
                let spelling = loop {
                    let matters = |owner| {
                        self.patience <= fuel - terms.fuel.left()
                            || scope().any(|(_, &child)| terms.occurs(owner, child))
                    };
                    let (attempt, spelling) = self.pick(name, from, matters);
                    self.patience -= (attempt - from) as i64 + 1;
                    if holders.get(&spelling).is_none_or(|holders| !holders.iter().any(is_rival)) {
                        break spelling;
                    }
                    from = if self.patience > 0 { attempt + 1 } else { self.numbered.max(attempt + 1) };
                };
                self.patience += PATIENCE_A_NAME - (fuel - terms.fuel.left());
                holders.entry(spelling.clone()).or_default().push((binder.scope, name));
                chosen.push(Choice { scope: binder.scope, name, spelling });
            }
        }
        chosen
    }

    /// Where to start for a spelling with no look at the scope: the name's own, or else one not tried yet.
    fn hasty_attempt(&mut self, name: Name) -> usize {
        self.numbered += 1;
        let own = (self.terms.sort_of_name(name), self.terms.spelling(name).to_owned());
        if name.is_existential() || self.owners.contains_key(&own) { self.numbered } else { 0 }
    }
}

impl Viewer for Spelt<'_> {
    type Subphrase = Term;

    fn view(&mut self, term: Term) -> View<Term> {
        let terms = self.terms;
        if let Some(name) = term.as_name() {
            // A name from the caller's own front end may have any text.
            let text = self.text(name);
            return View::Atom(if text.contains(char::is_control) {
                text.escape_debug().collect()
            } else {
                text.to_owned()
            });
        }
        match terms.form(term) {
            None => self
                .contexts
                .get(&term)
                .map_or(View::Atom("...".to_owned()), |entries| View::List(entries.clone())),
            Some(builtin::ERROR) => View::Atom("?".to_owned()),
            Some(builtin::HOLE) => View::Atom("_".to_owned()),
            Some(builtin::NIL | builtin::CONS) => View::List(terms.elements(List::from_term(term)).collect()),
            Some(builtin::INT) => View::Atom(terms.int_value(Int::from_term(term)).to_string()),
            Some(builtin::TEXT) => View::Atom(quote(terms.text_value(Text::from_term(term)))),
            Some(builtin::EXTERNAL) => View::Atom(terms.show_external(term)),
            Some(form) => View::Form(form, terms.children(term).to_vec()),
        }
    }

    fn enter(&mut self, form: Term, field: usize) {
        if self.renames {
            let depth = self.hidden.len();
            self.choices.truncate(depth + 1);
            if self.choices.get(depth).is_none_or(|(own, _)| *own != form) {
                let chosen = self.choose(form);
                self.choices.truncate(depth);
                self.choices.push((form, chosen));
            }
            let in_field = self.choices[depth].1.iter().filter(|choice| choice.scope.contains(field));
            let chosen = in_field.cloned().map(|Choice { name, spelling, .. }| {
                let owner = self.owners.insert((self.terms.sort_of_name(name), spelling.clone()), name);
                (name, self.spellings.insert(name, spelling), owner)
            });
            let hidden = chosen.collect();
            self.hidden.push(hidden);
        }
    }

    fn leave(&mut self, _: Term, _: usize) {
        for (name, spelling, owner) in self.hidden.pop().unwrap_or_default().into_iter().rev() {
            let inner = match spelling {
                Some(spelling) => self.spellings.insert(name, spelling),
                None => self.spellings.remove(&name),
            };
            let key = (self.terms.sort_of_name(name), inner.unwrap_or_default());
            match owner {
                Some(owner) => self.owners.insert(key, owner),
                None => self.owners.remove(&key),
            };
        }
    }
}

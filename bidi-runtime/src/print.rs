//! Terms to text. A name is printed as the user wrote it, unless that would make it another's.

use bidi_notation::{Printed, SortId, SortKind, View, Viewer, quote};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::error::Error;
use crate::existential::letter;
use crate::handle::{Context, Int, List, Name, Term, Text, Value};
use crate::language::JudgmentId;
use crate::limits::Limit;
use crate::machine::Machine;
use crate::terms::{Terms, builtin, flag};

/// About how many bytes of one term a message shows.
const BRIEF: usize = 160;

impl Machine {
    /// A term or a context in the language's notation. If its names are identifiers, parsing the text gives
    /// an equal one back.
    /// A text longer than the size limit is cut short and ends in `...`.
    pub fn show(&mut self, value: impl Value) -> String {
        self.show_all(&[value]).remove(0)
    }

    /// As [`Self::show`] for each, with one spelling for each fresh name throughout.
    pub fn show_all<V: Value>(&mut self, values: &[V]) -> Vec<String> {
        let (terms, limit): (Vec<Term>, _) =
            (values.iter().map(|value| value.term()).collect(), self.limits.size);
        self.print_all(&terms, limit).into_iter().map(|printed| abbreviate(printed, limit)).collect()
    }

    /// Several values, which agree on their names, between commas; an error past the size limit.
    #[doc(hidden)]
    pub fn show_outputs(&mut self, terms: &[Term]) -> Result<String, Error> {
        Ok(self.show_each(terms)?.join(", "))
    }

    pub(crate) fn show_each(&mut self, terms: &[Term]) -> Result<Vec<String>, Error> {
        // A shared subterm is printed each time, so count before printing.
        if terms.iter().any(|&term| self.terms.has_more_leaves(term, self.limits.size / 4)) {
            return Err(Error::limit(Limit::Size));
        }
        let printed = self.print_all(terms, self.limits.size).into_iter();
        let texts = printed
            .map(|printed| printed.complete.then_some(printed.text).ok_or_else(|| Error::limit(Limit::Size)));
        texts.collect()
    }

    /// Several values, which agree on their names, each short enough for a message.
    pub(crate) fn show_briefly(&mut self, terms: &[Term]) -> Vec<String> {
        self.print_all(terms, BRIEF).into_iter().map(|printed| abbreviate(printed, BRIEF)).collect()
    }

    /// A judgment, with `_` for outputs that it does not have. Without `contexts`, each shows only its
    /// last few entries.
    #[doc(hidden)]
    pub fn show_judgment(
        &mut self,
        id: JudgmentId,
        inputs: &[Term],
        outputs: Option<&[Term]>,
        contexts: bool,
    ) -> String {
        let judgment = self.language.judgment(id).clone();
        let Some(form) = judgment.form else {
            return format!("{}({})", judgment.name, self.show_briefly(inputs).join(", "));
        };
        let (mut inputs, mut outputs) = (inputs.iter().copied(), outputs.unwrap_or_default().iter().copied());
        let position = |&(_, mode): &(SortId, crate::language::Mode)| {
            let input = if mode.is_input() { inputs.next() } else { None };
            let term = if mode.is_output() { outputs.next() } else { None }.or(input).unwrap_or(Terms::HOLE);
            term.as_context().filter(|_| !contexts).map_or(term, |context| self.last_entries(context).term())
        };
        let fields: Vec<Term> = judgment.positions.iter().map(position).collect();
        let whole = self.terms.build_once(form, &fields);
        abbreviate(self.print_all(&[whole], 3 * BRIEF).remove(0), 3 * BRIEF)
    }

    fn last_entries(&mut self, context: Context<Term>) -> Context<Term> {
        const SHOWN: usize = 3;
        let entries = self.entries(context);
        let Some(first) = entries.len().checked_sub(SHOWN).filter(|&first| first > 0) else { return context };
        [ELIDED]
            .iter()
            .chain(&entries[first..])
            .fold(context.emptied(), |shown, &entry| self.push(shown, entry))
    }

    /// Two readings of one text, in a way that shows how they differ.
    pub(crate) fn tell_apart(&mut self, readings: [Term; 2]) -> [String; 2] {
        let shown = readings.map(|reading| self.show_briefly(&[reading]).remove(0));
        if shown[0] != shown[1] { shown } else { readings.map(|reading| self.constructors(reading, 4)) }
    }

    fn constructors(&mut self, term: Term, depth: usize) -> String {
        let Some(form) = self.declared_form(term).filter(|_| depth > 0) else {
            return self.show_briefly(&[term]).remove(0);
        };
        let fields: Vec<String> =
            self.children(term).iter().map(|&field| self.constructors(field, depth - 1)).collect();
        let name = &self.language.syntax.form(form).name;
        if fields.is_empty() { name.to_string() } else { format!("{name}({})", fields.join(", ")) }
    }

    fn print_all(&mut self, terms: &[Term], limit: usize) -> Vec<Printed> {
        let mut contexts = FxHashMap::default();
        let mut roots = Vec::new();
        for &term in terms {
            let is_judgment = self.declared_form(term).is_some_and(|form| {
                self.language.syntax.sort(self.language.syntax.form(form).sort).kind == SortKind::Judgment
            });
            for part in if is_judgment { self.children(term).to_vec() } else { vec![term] } {
                match part.as_context() {
                    Some(context) => {
                        roots.extend(contexts.entry(part).or_insert(self.entries(context)).iter().copied())
                    }
                    None => roots.push(part),
                }
            }
        }
        let mut view = Naming::new(&self.terms, contexts, &roots);
        let language = &self.terms.language;
        terms
            .iter()
            .map(|&term| language.printer().print(&language.syntax, &mut view, term, None, limit))
            .collect()
    }
}

impl Terms {
    /// Whether `term` has more than `most` leaves as a tree.
    fn has_more_leaves(&self, term: Term, mut most: usize) -> bool {
        let mut pending = vec![term];
        while let Some(term) = pending.pop() {
            match self.shape_of(term).arity {
                0 if most == 0 => return true,
                0 => most -= 1,
                arity => pending.extend((0..arity.into()).rev().map(|index| self.field(term, index))),
            }
        }
        false
    }
}

/// Stands for the entries that a message leaves out.
const ELIDED: Term = Term(Term::NAME - 1);

fn abbreviate(Printed { mut text, complete }: Printed, limit: usize) -> String {
    if !complete {
        text.truncate(text.floor_char_boundary(limit));
        text.push_str(" ...");
    }
    text
}

/// Terms as the printer sees them, with a spelling chosen for each name.
struct Naming<'a> {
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
    scope: u16,
    name: Name,
    spelling: String,
}

/// Each search looks through a binder's scope, which would be quadratic in their nesting with no bound.
const PATIENCE: i64 = 1_000_000;
const PATIENCE_A_NAME: i64 = 50;

/// A bound name, the spelling that it had outside, and the name that had its spelling there.
type Hidden = (Name, Option<String>, Option<Name>);

impl<'a> Naming<'a> {
    fn new(terms: &'a Terms, contexts: FxHashMap<Term, Vec<Term>>, roots: &[Term]) -> Self {
        let renames = roots.iter().any(|&root| terms.flags(root) & flag::FRESH != 0);
        let (spellings, owners, keywords, hidden, choices, numbered) = Default::default();
        let patience = PATIENCE;
        let mut naming = Self {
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
            return naming;
        }
        naming.keywords = terms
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
            if !naming.spellings.contains_key(&name) {
                let from = attempts
                    .entry(if name.is_existential() { "^" } else { terms.spelling(name) })
                    .or_default();
                let (attempt, spelling) =
                    naming.pick(name, if name.is_fresh() { *from } else { 0 }, |_| true);
                *from = attempt;
                naming.owners.insert((terms.sort_of_name(name), spelling.clone()), name);
                naming.spellings.insert(name, spelling);
            }
        }
        naming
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
        let (mut chosen, mut holders) = (Vec::new(), FxHashMap::<String, Vec<(u16, Name)>>::default());
        for &binder in terms.binders(form) {
            let mut names = Vec::new();
            terms.bound_by(form, binder, &mut names);
            let scope = || children.iter().enumerate().filter(|(index, _)| binder.scope >> index & 1 == 1);
            for name in names {
                let is_rival = |&(scope, other): &(u16, Name)| scope & binder.scope != 0 && other != name;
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

impl Viewer for Naming<'_> {
    type Subphrase = Term;

    fn view(&mut self, term: Term) -> View<Term> {
        let terms = self.terms;
        if let Some(name) = term.as_name() {
            // A name from the caller's own front end may have any text.
            let text = self.spellings.get(&name).map_or(terms.spelling(name), String::as_str);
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
            let in_field = self.choices[depth].1.iter().filter(|choice| choice.scope >> field & 1 == 1);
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

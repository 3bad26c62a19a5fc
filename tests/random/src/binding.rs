//! Renaming in goals and answers, by the scopes that `forms` declares. It shares nothing with bidi.

use crate::grammar::{Binder, Sort};
use crate::phrase::{Kind, Phrase};

/// A name. Those of different sorts never clash.
pub(crate) type Name = (Sort, String);

/// The names in scope, innermost last, each with its new spelling.
type Scope = Vec<(Name, String)>;

/// Says how names are to be spelt.
pub(crate) trait Speller {
    /// The spelling of a binder and of what it binds.
    fn bound(&mut self, name: &Name) -> String;

    /// The spelling of one free occurrence.
    fn free(&mut self, name: &Name) -> String {
        name.1.clone()
    }
}

/// Gives each binder a name of its own: a prefix and a number.
pub(crate) struct Numbering(pub &'static str, pub usize);

impl Speller for Numbering {
    fn bound(&mut self, _: &Name) -> String {
        self.1 += 1;
        format!("{}{}", self.0, self.1)
    }
}

/// `phrase` with its names as `speller` spells them. Nothing keeps a new name from capturing another.
pub(crate) fn respell(phrase: &Phrase, speller: &mut impl Speller) -> Phrase {
    let mut respelt = phrase.clone();
    visit(&mut respelt, &Vec::new(), speller);
    respelt
}

/// Whether two phrases differ only in the spelling of their bound names.
pub(crate) fn are_alike(one: &Phrase, other: &Phrase) -> bool {
    respell(one, &mut Numbering("#", 0)) == respell(other, &mut Numbering("#", 0))
}

/// Each free occurrence of a name, left to right.
pub(crate) fn free_names(phrase: &Phrase) -> Vec<Name> {
    struct Collector(Vec<Name>);
    impl Speller for Collector {
        fn bound(&mut self, name: &Name) -> String {
            name.1.clone()
        }

        fn free(&mut self, name: &Name) -> String {
            self.0.push(name.clone());
            name.1.clone()
        }
    }
    let mut collector = Collector(Vec::new());
    respell(phrase, &mut collector);
    collector.0
}

fn visit(phrase: &mut Phrase, scope: &Scope, speller: &mut impl Speller) {
    match &mut phrase.kind {
        Kind::Literal(spelling) if phrase.sort.is_name() => {
            let name = (phrase.sort, std::mem::take(spelling));
            *spelling = match scope.iter().rfind(|(bound, _)| *bound == name) {
                Some((_, new)) => new.clone(),
                None => speller.free(&name),
            };
        }
        &mut Kind::Form(form) if !form.binders.is_empty() => {
            let declare = |binder: &Binder| declared(&mut phrase.parts[binder.holder], binder.names, speller);
            let declared: Vec<Scope> = form.binders.iter().map(declare).collect();
            for (at, field) in phrase.parts.iter_mut().enumerate() {
                let (mut inner, mut own) = (scope.clone(), scope.clone());
                for (binder, names) in form.binders.iter().zip(&declared) {
                    if binder.scope.contains(&at) {
                        inner.extend(names.iter().cloned());
                    }
                    if binder.holder == at {
                        own.extend(names.iter().cloned());
                    }
                }
                if form.holds_binders(at) {
                    each_in_holder(field, &mut |part| {
                        visit(part, if part.sort.is_name() { &own } else { &inner }, speller)
                    });
                } else {
                    visit(field, &inner, speller);
                }
            }
        }
        _ => phrase.parts.iter_mut().for_each(|part| visit(part, scope, speller)),
    }
}

/// The names that `holder` binds, with their new spellings. A name that is there twice is one name.
fn declared(holder: &mut Phrase, names: Sort, speller: &mut impl Speller) -> Scope {
    let mut declared = Scope::new();
    each_in_holder(holder, &mut |part| {
        if let Kind::Literal(spelling) = &part.kind
            && part.sort == names
        {
            let name = (names, spelling.clone());
            if declared.iter().all(|(known, _)| *known != name) {
                let new = speller.bound(&name);
                declared.push((name, new));
            }
        }
    });
    declared
}

/// Calls `see` on each binding name in a field that holds binders, and on each other term beside them.
///
/// In `rec(x = e1, y = e2 . e)` those are `x`, `e1`, `y` and `e2`. In `both(x, view(e, y))` they are `x`, `e`
/// and `y`.
fn each_in_holder(holder: &mut Phrase, see: &mut impl FnMut(&mut Phrase)) {
    if matches!(holder.sort, Sort::List | Sort::Row(_) | Sort::Pattern) {
        holder.parts.iter_mut().for_each(|part| each_in_holder(part, see));
    } else {
        see(holder);
    }
}
